# Every dataset that a node reads or writes. To take inputs from a database or send forecasts to one, redefine
# raw_load, raw_weather, raw_drivers, forecast or daily_forecast in conf/local/catalog.yml: see docs/operations.md.

raw_load:
  type: stlf_pipeline.datasets.user_file.UserFileDataset
  from_parameters: {filepath: load.path}
  metadata: {kedro-viz: {layer: inputs}}

raw_weather:
  type: stlf_pipeline.datasets.user_file.UserFileDataset
  from_parameters: {filepath: weather.path}
  metadata: {kedro-viz: {layer: inputs}}

raw_drivers:
  type: stlf_pipeline.datasets.user_file.UserFileDataset
  from_parameters: {filepath: drivers.path}
  metadata: {kedro-viz: {layer: inputs}}

# What has been fetched. Their keys are the credentials `services`, if there are any: see docs/services.md.
load_service:
  type: stlf_pipeline.datasets.services.LoadServiceDataset
  filepath: data/00_fetched/load
  metadata: {kedro-viz: {layer: inputs}}

weather_service:
  type: stlf_pipeline.datasets.services.WeatherServiceDataset
  filepath: data/00_fetched/weather
  metadata: {kedro-viz: {layer: inputs}}

# One store under three names, as a node cannot read and write one dataset: before the gate, after it, and after
# the day's learning.
champion:
  type: stlf_pipeline.datasets.model_store.ModelStoreDataset
  filepath: data/06_models/store
  metadata: {kedro-viz: {layer: inputs}}

published_models:
  type: stlf_pipeline.datasets.model_store.ModelStoreDataset
  filepath: data/06_models/store
  from_parameters: {keep_versions: store.keep_versions, keep_days: store.keep_days}
  metadata: {kedro-viz: {layer: scores and store}}

updated_models:
  type: stlf_pipeline.datasets.model_store.ModelStoreDataset
  filepath: data/06_models/store
  from_parameters: {keep_versions: store.keep_versions, keep_days: store.keep_days}
  metadata: {kedro-viz: {layer: forecasts}}

published_start:
  type: stlf_pipeline.datasets.shared_start.SharedStartDataset
  filepath: data/06_models/store/shared_start.safetensors
  metadata: {kedro-viz: {layer: scores and store}}

load_readings:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/02_intermediate/load_readings
  metadata: {kedro-viz: {layer: readings}}

clean_load:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/02_intermediate/clean_load
  metadata: {kedro-viz: {layer: readings}}

clean_weather:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/02_intermediate/clean_weather
  metadata: {kedro-viz: {layer: readings}}

clean_drivers:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/02_intermediate/clean_drivers
  metadata: {kedro-viz: {layer: readings}}

load_grid:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/03_primary/load_grid
  metadata: {kedro-viz: {layer: readings}}

weather_correction:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/03_primary/weather_correction
  metadata: {kedro-viz: {layer: readings}}

weather_grid:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/03_primary/weather_grid
  metadata: {kedro-viz: {layer: readings}}

test_window:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/03_primary/test_window
  metadata: {kedro-viz: {layer: days}}

day_types:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/03_primary/day_types
  metadata: {kedro-viz: {layer: days}}

calendar:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/03_primary/calendar
  metadata: {kedro-viz: {layer: days}}

weekday_correlations:
  type: stlf_pipeline.datasets.tables.StackedTableDataset
  filepath: data/03_primary/weekday_correlations.csv
  metadata: {kedro-viz: {layer: days}}

load_level:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/04_feature/load_level
  metadata: {kedro-viz: {layer: features}}

hourly_features:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/04_feature/hourly_features
  metadata: {kedro-viz: {layer: features}}

expected_load:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/04_feature/expected_load
  metadata: {kedro-viz: {layer: features}}

lag_features:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/04_feature/lag_features
  metadata: {kedro-viz: {layer: features}}

daily_features:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/04_feature/daily_features
  metadata: {kedro-viz: {layer: features}}

# In a fleet, the networks from which each series' `adaptive_net` begins.
shared_start:
  type: stlf_pipeline.datasets.shared_start.SharedStartDataset
  filepath: data/06_models/backtest/shared_start.safetensors
  metadata: {kedro-viz: {layer: hourly models}}

# Each model's start, its fit, its state at the backtest's end and its forecasts.
"{model}__start_{stage}":
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/05_model_input/{model}/{stage}
  metadata: {kedro-viz: {layer: hourly models}}

"{model}__fitted":
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/06_models/backtest/{model}/fitted
  metadata: {kedro-viz: {layer: hourly models}}

"{model}__learned":
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/06_models/backtest/{model}/learned
  metadata: {kedro-viz: {layer: hourly models}}

"{model}__forecasts":
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/07_model_output/by_model/{model}
  metadata: {kedro-viz: {layer: hourly models}}

"peak_{model}__fitted":
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/06_models/backtest/peak_{model}/fitted
  metadata: {kedro-viz: {layer: daily models}}

"peak_{model}__learned":
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/06_models/backtest/peak_{model}/learned
  metadata: {kedro-viz: {layer: daily models}}

"peak_{model}__forecasts":
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/07_model_output/by_model/peak_{model}
  metadata: {kedro-viz: {layer: daily models}}

# `retrain` and the daily job run the graph above with datasets of their own.
"retraining.{name}":
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/retraining/{name}
  metadata: {kedro-viz: {layer: retraining}}

retraining.shared_start:
  type: stlf_pipeline.datasets.shared_start.SharedStartDataset
  filepath: data/retraining/shared_start.safetensors
  metadata: {kedro-viz: {layer: retraining}}

"retraining.{model}__{result}":
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/retraining/{model}/{result}
  metadata: {kedro-viz: {layer: retraining}}

# Not inside the folder of daily_job.expected_load, as pandas would read the two as one table.
daily_job.expected_load__fitted:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/daily_job/stored_expected_load
  metadata: {kedro-viz: {layer: daily job}}

"daily_job.{name}":
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/daily_job/{name}
  last_days: 120  # its tables hold the newest days alone
  metadata: {kedro-viz: {layer: daily job}}

"daily_job.{model}__{result}":
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/daily_job/{model}/{result}
  metadata: {kedro-viz: {layer: daily job}}

# `intraday` runs beside the other jobs, so even the readings are its own.
"intraday.{name}":
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/intraday/{name}
  metadata: {kedro-viz: {layer: intraday}}

challenger:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/06_models/challenger
  metadata: {kedro-viz: {layer: backtests}}

backtest:
  type: stlf_pipeline.datasets.tables.StackedTableDataset
  filepath: data/07_model_output/backtest.parquet
  metadata: {kedro-viz: {layer: backtests}}

backtest_adjustments:
  type: stlf_pipeline.datasets.tables.StackedTableDataset
  filepath: data/07_model_output/backtest_adjustments.parquet
  metadata: {kedro-viz: {layer: backtests}}

daily_backtest:
  type: stlf_pipeline.datasets.tables.StackedTableDataset
  filepath: data/07_model_output/daily_backtest.parquet
  metadata: {kedro-viz: {layer: backtests}}

intraday_backtest:
  type: stlf_pipeline.datasets.tables.StackedTableDataset
  filepath: data/07_model_output/intraday_backtest.parquet
  metadata: {kedro-viz: {layer: backtests}}

backtest_drivers:
  type: stlf_pipeline.datasets.tables.StackedTableDataset
  filepath: data/07_model_output/backtest_drivers.parquet
  metadata: {kedro-viz: {layer: backtests}}

backtest_peak_hours:
  type: stlf_pipeline.datasets.tables.StackedTableDataset
  filepath: data/07_model_output/backtest_peak_hours.parquet
  metadata: {kedro-viz: {layer: backtests}}

ensemble_weights:
  type: stlf_pipeline.datasets.tables.StackedTableDataset
  filepath: data/07_model_output/ensemble_weights.parquet
  metadata: {kedro-viz: {layer: backtests}}

series_forecasts:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/07_model_output/series_forecasts
  metadata: {kedro-viz: {layer: daily job}}

issued:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/07_model_output/issued
  metadata: {kedro-viz: {layer: forecasts}}

forecast_archive:
  type: stlf_pipeline.datasets.archive.ArchiveDataset
  filepath: data/07_model_output/archive
  metadata: {kedro-viz: {layer: forecasts}}

forecast:
  type: stlf_pipeline.datasets.tables.TableDataset
  filepath: data/07_model_output/forecast.csv
  metadata: {kedro-viz: {layer: forecasts}}

daily_forecast:
  type: stlf_pipeline.datasets.tables.TableDataset
  filepath: data/07_model_output/daily_forecast.csv
  metadata: {kedro-viz: {layer: forecasts}}

peak_hours:
  type: stlf_pipeline.datasets.tables.TableDataset
  filepath: data/07_model_output/peak_hours.csv
  metadata: {kedro-viz: {layer: forecasts}}

forecast_drivers:
  type: stlf_pipeline.datasets.tables.TableDataset
  filepath: data/07_model_output/forecast_drivers.csv
  metadata: {kedro-viz: {layer: forecasts}}

scenario_forecasts:
  type: stlf_pipeline.datasets.tables.TableDataset
  filepath: data/07_model_output/scenario_forecasts.csv
  metadata: {kedro-viz: {layer: forecasts}}

intraday_forecast:
  type: stlf_pipeline.datasets.tables.TableDataset
  filepath: data/07_model_output/intraday_forecast.csv
  metadata: {kedro-viz: {layer: forecasts}}

intraday_archive:
  type: stlf_pipeline.datasets.archive.ArchiveDataset
  filepath: data/07_model_output/intraday_archive
  metadata: {kedro-viz: {layer: forecasts}}

metrics:
  type: stlf_pipeline.datasets.tables.StackedTableDataset
  filepath: data/08_reporting/metrics.csv
  metadata: {kedro-viz: {layer: scores and store}}

daily_metrics:
  type: stlf_pipeline.datasets.tables.StackedTableDataset
  filepath: data/08_reporting/daily_metrics.csv
  metadata: {kedro-viz: {layer: backtests}}

intraday_metrics:
  type: stlf_pipeline.datasets.tables.StackedTableDataset
  filepath: data/08_reporting/intraday_metrics.csv
  metadata: {kedro-viz: {layer: reporting}}

significance:
  type: stlf_pipeline.datasets.tables.StackedTableDataset
  filepath: data/08_reporting/significance.csv
  metadata: {kedro-viz: {layer: scores and store}}

live_scores:
  type: stlf_pipeline.datasets.tables.StackedTableDataset
  filepath: data/08_reporting/live_scores.csv
  metadata: {kedro-viz: {layer: forecasts}}

data_quality:
  type: stlf_pipeline.datasets.tables.StackedTableDataset
  filepath: data/08_reporting/data_quality.csv
  metadata: {kedro-viz: {layer: readings}}

"{study}__study_table":
  type: stlf_pipeline.datasets.tables.StackedTableDataset
  filepath: data/08_reporting/studies/{study}.csv
  metadata: {kedro-viz: {layer: reporting}}

"{study}__study_figure":
  type: stlf_pipeline.datasets.figures.FigureDataset
  filepath: data/08_reporting/studies/{study}
  metadata: {kedro-viz: {layer: reporting}}

report_pages:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/08_reporting/pages/report
  metadata: {kedro-viz: {layer: reporting}}

daily_report_pages:
  type: stlf_pipeline.datasets.per_series.PerSeriesDataset
  filepath: data/08_reporting/pages/daily_report
  metadata: {kedro-viz: {layer: reporting}}

forecast_chart:
  type: stlf_pipeline.datasets.figures.FigureDataset
  filepath: data/08_reporting/charts/forecast
  metadata: {kedro-viz: {layer: reporting}}

backtest_chart:
  type: stlf_pipeline.datasets.figures.FigureDataset
  filepath: data/08_reporting/charts/backtest
  metadata: {kedro-viz: {layer: reporting}}

weights_chart:
  type: stlf_pipeline.datasets.figures.FigureDataset
  filepath: data/08_reporting/charts/weights
  metadata: {kedro-viz: {layer: reporting}}

report:
  type: stlf_pipeline.datasets.figures.PagesDataset
  filepath: data/08_reporting/report.html
  metadata: {kedro-viz: {layer: reporting}}

intraday_report:
  type: stlf_pipeline.datasets.figures.PagesDataset
  filepath: data/08_reporting/intraday_report.html
  metadata: {kedro-viz: {layer: reporting}}

daily_report:
  type: stlf_pipeline.datasets.figures.PagesDataset
  filepath: data/08_reporting/daily_report.html
  metadata: {kedro-viz: {layer: reporting}}
