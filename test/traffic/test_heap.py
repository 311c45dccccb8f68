"""Making room in a large heap, where the work has to stay bounded."""

from crowd import Crowd

from ellipsoid_cbf.traffic._clearing import LaneClearer


def test_one_leader_moves_at_most_eight_robots(monkeypatch):
    clear, moved = LaneClearer.clear, []

    def counted(*arguments):
        targets = clear(*arguments)
        moved.append(sum(target is not None for target in targets.values()))
        return targets

    monkeypatch.setattr(LaneClearer, "clear", counted)
    Crowd(100, pile_up=True).play(300)
    assert max(moved) == 8
