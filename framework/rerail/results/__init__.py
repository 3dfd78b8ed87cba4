"""A plan: how it is made from a proposal, verified, shown, stored and carried on from.

Read the files in this order:

1. `plan` is what the user gets.
2. `verification` checks a plan against its scenario. `api.verify` calls it on any plan, and
   `from_proposal` on every plan that `solve` makes, once `figures` has worked out its numbers.
3. `summary` puts a plan in words, `to_json/` and `from_json/` write and read `plan.json`, and
   `output` puts files on disk.
4. `replanning` carries on from an earlier plan, with the help of `scenario_digest`, and
   `scaled_demand` replays a plan on other demand.
"""
