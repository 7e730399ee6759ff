# Defaults. Set your own in conf/local/parameters.yml; docs/configuration.md lists every key.
forecast:
  issue_hour: 24
  data_delay_hours: 0
  days: 1
  date: latest
  strict: false

peak:
  days: 1

store:
  keep_versions: 5
  keep_days: 3
  trial_days: 28

execution:
  scheduler: ""
