import ast
from pathlib import Path

import pmrn_core

LAYERS = [
    "data",
    "reading",
    "numerics",
    "model",
    "methods",
    "questions",
    "trends",
    "answer",
    "simulation",
    "plots",
    "report",
    "cli",
]


def test_each_folder_imports_only_from_those_above_it_and_never_streamlit():
    root = Path(pmrn_core.__file__).parent
    for path in set(root.rglob("*.py")) - {root / "__init__.py"}:
        allowed = LAYERS[: LAYERS.index(path.relative_to(root).parts[0].removesuffix(".py")) + 1]
        tree = ast.parse(path.read_text(encoding="utf-8"))
        tree.body = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CH")]
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for package, *inner in ((prefix + name.name).split(".") for name in node.names):
                    assert package not in ("streamlit", "pages"), path
                    assert package != "pmrn_core" or inner[0] in allowed, path
