"""Other people's names, made fit for one line of a terminal or of a comment."""


def printable(text: object, longest: int = 200) -> str:
    """Return text with its control characters spelled out, and cut short if it is very long."""
    whole = str(text)
    shown = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in whole[:longest])
    return shown + "..." * (len(whole) > longest)
