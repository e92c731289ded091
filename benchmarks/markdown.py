"""Tables for the pages that the benchmarks write."""

from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def number(value, form=".2f"):
    return "–" if value != value else f"{value:{form}}".replace("-", "−")


def fill(page, name, text):
    """Replace what stands between a page's `<!-- name -->` and the next `<!-- end -->`."""
    path = DOCS / page
    before, rest = path.read_text(encoding="utf-8").split(f"<!-- {name} -->\n")
    after = rest.split("<!-- end -->\n", 1)[1]
    path.write_text(f"{before}<!-- {name} -->\n{text}\n<!-- end -->\n{after}", encoding="utf-8")
    print(f"{name}\n{text}\n", flush=True)
