"""The results of the trials as text: a line for each, and a row of a table for each kind."""

from statistics import geometric_mean, median

HEADER = (
    "Kind",
    "Trials",
    "With a fault",
    "Lost against the reference: mean, worst",
    "Orders: median, most",
    "Seconds: median, most",
)


def result_line(name, result):
    figures = (f"{key} {value}" for key, value in result.items() if key not in ("kind", "faults"))
    return f"{name}: {', '.join(figures)}; {'; '.join(result['faults']) or 'no fault'}"


def summary_rows(results):
    """The header, each kind, and all together. The mean of ratios is the geometric one."""
    groups = {}
    for result in results:
        groups.setdefault(result["kind"], []).append(result)
    groups["all"] = results
    is_compared = any("faster" in result for result in results)
    rows = [[*HEADER, "Times as fast: median, least"] if is_compared else HEADER]
    for kind, group in groups.items():
        row = [kind, len(group), sum(bool(result["faults"]) for result in group)]
        row.append(_cell(group, "ratio", geometric_mean, max, ".2f"))
        row.append(_cell(group, "orders", median, max, "g"))
        row.append(_cell(group, "seconds", median, max, ".1f"))
        if is_compared:
            row.append(_cell(group, "faster", median, min, ".1f"))
        rows.append(row)
    return rows


def _cell(results, key, typical, extreme, style):
    values = [result[key] for result in results if key in result]
    return f"{typical(values):{style}}, {extreme(values):{style}}" if values else "-"
