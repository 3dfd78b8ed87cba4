"""Which combination of measures wins, on drafts that have nothing but a score and some orders."""

from types import SimpleNamespace

from rerail import Search
from rerail_plugins.strategies.dispatch.combinations import try_combinations

RUNNER = SimpleNamespace(out_of_time=lambda: False)


class Scored:
    overflow = 0
    unchanged = SimpleNamespace(measures=())

    def __init__(self, score, order_count):
        self.score, self.order_count = lambda objectives: score, order_count

    def refined(self):
        return self


class Offering:
    name = "offering"
    uses_estimates = True

    def __init__(self, draft):
        self.improve = lambda search: search.offer(lambda: draft)


def test_a_draft_within_max_orders_beats_a_cheaper_start_that_is_not():
    start, within = Scored(100, order_count=27), Scored(150, order_count=7)

    def winner(max_orders):
        best_first, _ = try_combinations(
            start, [Offering(within)], lambda draft: Search(draft, (), RUNNER, max_orders)
        )
        return best_first[0].draft

    assert (winner(12), winner(30)) == (within, start)
