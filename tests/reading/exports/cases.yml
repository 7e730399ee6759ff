# Look-alikes of publishers' exports, with generated numbers. `flags` is what each file's owner would know;
# `undecidable` lists the times that the file itself leaves open.
aemo_30_then_5min_spring:
  flags: {kind: load, timezone: Etc/GMT-10, column: TOTALDEMAND, stamps: end, unit: MW}
daily_ghcn:
  flags: {kind: temperature, timezone: America/New_York, column: TAVG, stamps: start, unit: degF}
daily_openmeteo:
  flags: {kind: temperature, timezone: UTC, column: temperature_2m_mean (°F), stamps: start, unit: degF}
eia930_autumn:
  flags: {kind: load, timezone: UTC, column: Demand (MW), time-column: UTC Time at End of Hour, series-column: Balancing
      Authority, stamps: end, unit: MW}
eia930_spring:
  flags: {kind: load, timezone: UTC, column: Demand (MW), time-column: UTC Time at End of Hour, series-column: Balancing
      Authority, stamps: end, unit: MW}
entsoe_15min_spring:
  flags: {kind: load, timezone: Europe/Berlin, column: 'Actual Total Load [MW] - Germany (DE)', stamps: start, unit: MW}
entsoe_60min_autumn:
  flags: {kind: load, timezone: Europe/Berlin, column: 'Actual Total Load [MW] - BZN|FI', stamps: start, unit: MW}
entsoe_60min_spring:
  flags: {kind: load, timezone: Europe/Berlin, column: 'Actual Total Load [MW] - BZN|FI', stamps: start, unit: MW}
epias_semicolon:
  flags: {kind: load, timezone: Europe/Istanbul, column: Tüketim Miktarı(MWh), stamps: start, unit: MWh}
ercot_native_autumn:
  flags: {kind: load, timezone: America/Chicago, column: ERCOT, stamps: end, unit: MW}
ercot_native_spring:
  flags: {kind: load, timezone: America/Chicago, column: ERCOT, stamps: end, unit: MW}
gefcom2012_load:
  flags: {kind: load, timezone: Etc/GMT+5, series-column: zone_id, stamps: end, unit: kW}
gefcom2012_temperature:
  flags: {kind: temperature, timezone: Etc/GMT+5, series-column: station_id, stamps: end, unit: degF}
isone_smd_autumn:
  flags: {kind: load, timezone: America/New_York, column: RT_Demand, sheet: ISO NE CA, stamps: end, unit: MW}
  undecidable: ['2023-11-05T05:00:00Z', '2023-11-05T06:00:00Z']
isone_smd_spring:
  flags: {kind: load, timezone: America/New_York, column: RT_Demand, sheet: ISO NE CA, stamps: end, unit: MW}
  undecidable: ['2023-03-12T06:00:00Z']
neso_autumn:
  flags: {kind: load, timezone: Europe/London, column: ND, stamps: start, unit: MW}
neso_iso_autumn:
  flags: {kind: load, timezone: Europe/London, column: ND, stamps: start, unit: MW}
neso_spring:
  flags: {kind: load, timezone: Europe/London, column: ND, stamps: start, unit: MW}
noaa_lcd_v1_autumn:
  flags: {kind: temperature, timezone: Etc/GMT+5, column: HourlyDryBulbTemperature, stamps: instant, unit: degF}
  undecidable: ['2023-11-05T08:51:00Z', '2023-11-05T09:51:00Z']
noaa_lcd_v1_spring:
  flags: {kind: temperature, timezone: Etc/GMT+5, column: HourlyDryBulbTemperature, stamps: instant, unit: degF}
  undecidable: ['2023-03-12T08:51:00Z', '2023-03-12T09:51:00Z']
nyiso_pal_autumn:
  flags: {kind: load, timezone: America/New_York, column: Load, series-column: Name, stamps: instant, unit: MW}
nyiso_pal_spring:
  flags: {kind: load, timezone: America/New_York, column: Load, series-column: Name, stamps: instant, unit: MW}
openmeteo_gmt:
  flags: {kind: temperature, timezone: UTC, column: temperature_2m (°C), stamps: instant, unit: degC}
openmeteo_local_autumn:
  flags: {kind: temperature, timezone: Etc/GMT-2, column: temperature_2m (°C), stamps: instant, unit: degC}
openmeteo_local_spring:
  flags: {kind: temperature, timezone: Etc/GMT-1, column: temperature_2m (°C), stamps: instant, unit: degC}
pjm_kaggle_autumn:
  flags: {kind: load, timezone: America/New_York, column: PJME_MW, stamps: end, unit: MW}
pjm_kaggle_autumn_gap:
  flags: {kind: load, timezone: America/New_York, column: PJME_MW, stamps: end, unit: MW}
pjm_kaggle_spring:
  flags: {kind: load, timezone: America/New_York, column: PJME_MW, stamps: end, unit: MW}
pjm_metered_autumn:
  flags: {kind: load, timezone: UTC, column: mw, time-column: datetime_beginning_utc, series-column: load_area, stamps: start,
    unit: MW}
pjm_metered_spring:
  flags: {kind: load, timezone: UTC, column: mw, time-column: datetime_beginning_utc, series-column: load_area, stamps: start,
    unit: MW}
rte_definitive_autumn:
  flags: {kind: load, timezone: Europe/Paris, column: Consommation, stamps: start, unit: MW}
  undecidable: ['2024-10-27T00:00:00Z', '2024-10-27T00:30:00Z', '2024-10-27T01:00:00Z', '2024-10-27T01:30:00Z']
rte_definitive_spring:
  flags: {kind: load, timezone: Europe/Paris, column: Consommation, stamps: start, unit: MW}
smard_spring:
  flags: {kind: load, timezone: Europe/Berlin, column: 'Netzlast [MWh] Originalauflösungen', stamps: start, unit: MWh}
enedis_autumn:
  flags: {kind: load, timezone: Europe/Paris}
fluvius_registers:
  flags: {kind: load, timezone: Europe/Brussels, column: Volume, where: [Register=Afname Dag, Register=Afname Nacht]}
greenbutton_xml:
  flags: {kind: load, timezone: America/Los_Angeles}
knmi_uurgeg:
  flags: {kind: temperature, timezone: UTC, column: T}
nasa_power_lst:
  flags: {kind: temperature, timezone: America/New_York}
nem12:
  flags: {kind: load, timezone: Etc/GMT-10}
smart_meter_texas_autumn:
  flags: {kind: load, timezone: America/Chicago, column: USAGE_KWH}
