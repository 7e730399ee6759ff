import re
from pathlib import Path

import nbclient
import nbformat
import pytest
import yaml
from support.parameter_reference import MARK, PAGE, reference
from support.synthetic import make_series
from support.workspace import EVERY_MODEL, Workspace

from stlf_pipeline.parameters import Parameters, validate_parameters

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]


def test_the_parameter_reference_is_in_step_with_the_code():
    assert PAGE.read_text("utf-8").split(MARK)[1] == reference(), "run tests/support/parameter_reference.py"


def test_the_base_parameters_are_the_code_s_defaults():
    assert validate_parameters(yaml.safe_load((ROOT / "conf/base/parameters.yml").read_text())) == Parameters()


def test_the_parameters_in_the_docs_are_valid():
    blocks = [block for page in PAGES for block in re.findall(r"```yaml\n(.*?)```", page.read_text("utf-8"), re.DOTALL)]
    examples = [block for block in blocks if not re.match(r"# conf/local/(catalog|credentials)", block)]
    assert examples
    for example in examples:
        validate_parameters(yaml.safe_load(example))


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            headings = (
                re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE) if anchor and target.exists() else []
            )
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            if not target.exists() or anchor not in ("", *anchors):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def code_of(notebook):
    return tuple(cell.source for cell in nbformat.read(notebook, as_version=4).cells if cell.cell_type == "code")


# The released copies are never changed. One whose code is still today's is run once.
RELEASED = sorted((ROOT / "tests/fixtures/notebooks_0.1").glob("*.ipynb"))
NOTEBOOKS = {code_of(path): path for path in (*RELEASED, *sorted((ROOT / "notebooks").glob("*.ipynb")))}


@pytest.mark.parametrize("notebook", NOTEBOOKS.values(), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_notebook_runs_in_a_workspace(notebook, tmp_path):
    Workspace.make(tmp_path, make_series(days=100), **EVERY_MODEL)
    cells = nbclient.execute(nbformat.read(notebook, as_version=4), cwd=str(tmp_path), timeout=600).cells
    assert any(
        "application/vnd.plotly.v1+json" in output.get("data", {})
        for cell in cells
        for output in cell.get("outputs", [])
    )
