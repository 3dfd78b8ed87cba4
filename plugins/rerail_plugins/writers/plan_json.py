from attrs import frozen

from rerail import Plan


@frozen
class PlanJson:
    """plan.json, which `rerail verify` and `--previous` read."""

    name = "json"

    def write(self, plan: Plan) -> dict[str, bytes | None]:
        return {"plan.json": plan.to_json().encode()}
