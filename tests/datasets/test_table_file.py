import numpy as np

from stlf_pipeline.datasets.table_file import fill_tables, write_tables
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.table import HOUR, NAMES, Column, Table, dates


def test_columns_of_one_name_each_come_back(tmp_path):
    names = ["temperature", "temperature", "hour", "series_id"]

    def tables(values):
        return [Table("date hour", [dates(19_000, 2), HOUR], [Column(names, values, f"date hour {NAMES}")])]

    written = np.random.default_rng(0).normal(size=(2, HOURS, len(names)))
    write_tables(tmp_path / "a.parquet", "a", tables(written), "snappy")
    read = np.zeros_like(written)
    fill_tables(tmp_path / "a.parquet", tables(read))
    np.testing.assert_array_equal(read, written)
