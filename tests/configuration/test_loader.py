import shutil

import fsspec
import pytest

from stlf_pipeline.configuration.literal_yaml import parse_assignments
from stlf_pipeline.configuration.loader import ConfigLoader
from stlf_pipeline.errors import InputError
from stlf_pipeline.parameters import Parameters, validate_parameters

NAMES = ["010", "8", "1e3", "1_000", "0x1F", "0o7", "no", "NO", "on", "12:30", "1.10", "1.5", "+1", "2024-01-01", "nan"]


def written(conf, **files):
    """`base_parameters="..."` is the file base/parameters.yml."""
    for name, text in files.items():
        file = conf / f"{name.replace('_', '/', 1)}.yml"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)
    return conf


def loader(conf, env=None, params=""):
    return ConfigLoader(conf, env, parse_assignments(params))


def parameters(*arguments, **options):
    return validate_parameters(loader(*arguments, **options)["parameters"])


@pytest.fixture
def conf(tmp_path):
    return written(
        tmp_path / ".hidden" / "site [1]" / "conf",
        base_parameters="site: {timezone: Europe/Oslo}\nload: {path: a.csv}\nforecast: {days: 2, issue_hour: 9}",
        local_parameters="forecast: {days: 3, strict: yes}",
        prod_parameters="forecast: {days: 4}\nload: {path: 'memory://b.csv'}",
        prod_catalog="forecast: {type: pandas.CSVDataset, filepath: '${globals:out}'}",
        base_globals="out: out.csv",
    )


def test_each_layer_lies_over_the_one_before(conf):
    local, prod = parameters(conf).forecast, parameters(conf, "prod").forecast
    assert (local.days, local.issue_hour, local.strict) == (3, 9, True)
    assert (prod.days, prod.issue_hour, prod.strict) == (4, 9, False)
    assert parameters(conf, "prod", "forecast.days=5").forecast.days == 5
    catalog = loader(conf, "prod")["catalog"]
    assert (catalog["raw_load"]["filepath"], catalog["forecast"]["filepath"]) == ("memory://b.csv", "out.csv")
    assert catalog["daily_forecast"]["filepath"] == "data/07_model_output/daily_forecast.csv"


def test_every_group_is_there_with_no_files_at_all(tmp_path):
    values = loader(tmp_path / "conf", params="forecast.days=2")["parameters"]
    assert (set(values), values["forecast"]["days"]) == (set(Parameters.model_fields), 2)


@pytest.mark.parametrize("packing", ["gztar", "zip"])
@pytest.mark.parametrize("inside", ["conf", "."])
def test_the_configuration_may_be_an_archive(conf, tmp_path, packing, inside):
    archive = shutil.make_archive(tmp_path / "packed", packing, conf if inside == "." else conf.parent, inside)
    assert parameters(archive, "prod") == parameters(conf, "prod")


def test_the_configuration_may_be_at_a_url(conf, tmp_path):
    for file in conf.glob("*/*"):
        fsspec.filesystem("memory").pipe(f"{tmp_path}/{file.relative_to(conf)}", file.read_bytes())
    assert parameters(f"memory://{tmp_path}", "prod") == parameters(conf, "prod")


def test_links_are_followed_and_hidden_copies_are_not_read(conf):
    """As Kubernetes mounts a ConfigMap, and as Jupyter keeps checkpoints."""
    for copy in ("..2026_01_01", ".ipynb_checkpoints"):
        (conf / "local" / copy).mkdir()
        shutil.copy(conf / "local/parameters.yml", conf / "local" / copy)
    (conf / "local/..data").symlink_to("..2026_01_01")
    (conf / "local/parameters.yml").unlink()
    (conf / "local/parameters.yml").symlink_to("..data/parameters.yml")
    assert parameters(conf).forecast.days == 3
    (conf / "local/..data").unlink()
    with pytest.raises(InputError, match=r"local/parameters\.yml cannot be read"):
        parameters(conf)


def test_credentials_take_environment_variables(conf, monkeypatch):
    monkeypatch.setenv("GRID_DATABASE", "sqlite://")
    written(conf, local_credentials="database: {con: '${oc.env:GRID_DATABASE}'}")
    assert loader(conf)["credentials"] == {"database": {"con": "sqlite://"}}


@pytest.mark.parametrize(
    ("files", "place", "env", "message"),
    [
        ({}, ".", "prd", "no environment 'prd'"),
        ({}, "local/parameters.yml", None, "cannot be opened"),
        ({}, "local", None, "has no folder `base` or `local`"),
        ({"local_parameters": "peak: {days: 2}\npeak: {days: 3}"}, ".", None, "line 2 cannot be read: peak is there"),
        ({"local_parameters": "- days"}, ".", None, "key: value"),
        ({"local_parameters_more": "forecast: {days: 1}"}, ".", None, "Duplicate keys .* forecast.days"),
        ({"local_parameters": "load: {where: {valid: true}}"}, ".", None, "load.where.valid .* quotes"),
    ],
)
def test_a_fault_in_the_configuration_is_named(conf, files, place, env, message):
    with pytest.raises(InputError, match=message):
        parameters(written(conf, **files) / place, env)


@pytest.mark.parametrize("name", NAMES)
def test_a_name_stays_as_it_is_written(conf, name):
    text = f"series:\n  {name}:\n    weather_series: {name}\ntotals:\n  all:\n  - {name}\nload:\n  column: {name}"
    given = f"series[{name}].weather_series={name},totals.all=[{name}],load.column={name}"
    for read in (parameters(conf, params=given), parameters(written(conf, local_parameters=text))):
        assert (read.series[name].weather_series, read.totals["all"], read.load.column) == (name, [name], name)


def test_numbers_and_switches_are_still_read(conf):
    text = """
site: {country: NO}
forecast: {data_delay_hours: 012, strict: on, drift_ratio: 1.50}
store: {keep_versions: 010}
models: {mlp: {steps: 1e3}}
series:
  010: &shared {peak_limit: 1_000}
  8: &more {<<: *shared, peak_limit: 2e3, country: SE}
  null: {<<: *more}
"""
    read = parameters(written(conf, local_parameters=text), params="series.8.country=DK,peak.models=[naive, svr]")
    assert (read.site.country, read.forecast.data_delay_hours, read.forecast.drift_ratio) == ("NO", 12, 1.5)
    assert (read.forecast.strict, read.models.settings("mlp").steps, read.peak.models) == (True, 1000, ["naive", "svr"])
    series = {name: (one.peak_limit, one.country) for name, one in read.series.items()}
    assert series == {"010": (1000, None), "8": (2000, "DK"), "null": (2000, "SE")}
    assert loader(conf)["catalog"]["published_models"]["keep_versions"] == 10
