"""What a benchmark found, as text and as a picture."""

import argparse
from dataclasses import dataclass, field


@dataclass
class Table:
    """The first column names each row. `plotted` names the columns of numbers that get a bar chart."""

    title: str
    header: list
    rows: list = field(default_factory=list)
    plotted: tuple = ()
    verdicts: list = field(default_factory=list)

    def expect(self, met, target):
        """Note whether a target, given in words with its measured figure, was met."""
        self.verdicts.append((bool(met), target))

    @property
    def met(self):
        return all(met for met, _ in self.verdicts)

    def markdown(self):
        lines = [self.header, ["---"] * len(self.header), *([_text(cell) for cell in row] for row in self.rows)]
        verdicts = [f"- {'met' if met else 'MISSED'}: {target}" for met, target in self.verdicts]
        return "\n".join([f"## {self.title}", "", *(f"| {' | '.join(line)} |" for line in lines), "", *verdicts, ""])

    def plot(self, path):
        from matplotlib.figure import Figure

        figure = Figure(figsize=(3.0 + 3.5 * len(self.plotted), 1.2 + 0.35 * len(self.rows)), layout="constrained")
        figure.suptitle(self.title)
        names = [str(row[0]) for row in self.rows]
        for axes, column in zip(
            figure.subplots(1, len(self.plotted), sharey=True, squeeze=False)[0], self.plotted, strict=True
        ):
            values = [row[self.header.index(column)] for row in self.rows]
            log = min(values) > 0.0 and max(values) > 30.0 * min(values)
            bars = axes.barh(range(len(names)), values, log=log, tick_label=names)
            axes.bar_label(bars, [_text(value) for value in values], padding=3)
            axes.margins(x=0.2)
            axes.set(xlabel=column, ylim=(len(names) - 0.5, -0.5))
        figure.savefig(path, dpi=110)


def _text(cell):
    if isinstance(cell, float):
        return f"{cell:,.0f}" if abs(cell) >= 100.0 else f"{cell:.3g}"
    return f"{cell:,}" if isinstance(cell, int) else str(cell)


def main(tables, description):
    """Run one benchmark from the command line. `tables(quick)` yields its tables. Return the exit code."""
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="a short run, whose figures are rough")
    met = True
    for table in tables(parser.parse_args().quick):
        print(table.markdown(), flush=True)
        met &= table.met
    return int(not met)
