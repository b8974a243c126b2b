"""Imitations of the layouts that agencies and loggers use. All values are invented."""

import numpy as np
import pandas as pd
import pytest

from bayes_tghar import InputError

# Each is: the column, the step, what stands above the data, a row as an strftime pattern, and the marker.
LAYOUTS = {
    "NCEI LCD": (
        "HourlyWindSpeed",
        "h",
        '"STATION","DATE","NAME","REPORT_TYPE","HourlyWindDirection","HourlyWindSpeed","Sunrise"\n',
        '"72503014732","%Y-%m-%dT%H:%M:%S","A FIELD, NY US","FM-15","VRB","{}",""',
        "*",
    ),
    "Environment Canada": (
        "Wind Spd",
        "h",
        '\ufeff"Longitude (x)","Climate ID","Date/Time (LST)","Year","Month","Day","Time (LST)",'
        '"Wind Spd (km/h)","Wind Spd Flag"\n',
        '"-75.72","6105976","%Y-%m-%d %H:%M","%Y","%m","%d","%H:%M","{}",""',
        "",
    ),
    "Met Office MIDAS": (
        "mean_wind_speed",
        "h",
        "Conventions,G,BADC-CSV,1\nlocation,G,51.4,-0.4\nheight,G,25,m\n"
        "date_valid,G,2021-01-01 00:00:00,2021-12-31 23:59:59\n"
        + "long_name,mean_wind_speed,mean speed,1\ntype,mean_wind_speed,float\n" * 60
        + "data\nob_end_time,id_type,id,mean_wind_speed,meto_stmp_time\n",
        "%Y-%m-%d %H:%M:%S,WIND,511301,{},2022-01-05 10:11:00",
        "NA",
    ),
    "Meteo-France": (
        "FF",
        "h",
        "NUM_POSTE;NOM_USUEL;LAT;AAAAMMJJHH;FF;QFF;DD;HXI\n",
        "20004002;LA VILLE;41.918;%Y%m%d%H;{};1;230;1215",
        "",
    ),
    "SMHI": (
        "Vindhastighet",
        "h",
        "Stationsnamn;Stationsnummer;Stationsnät;Mäthöjd (meter över marken)\nÖn A;71420;SMHI;10.0\n\n"
        "Parameternamn;Beskrivning;Enhet\nVindhastighet;medelvärde 10 min;meter per sekund\n\n"
        "Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd;Latitud;Longitud\n"
        + "1961-01-01 00:00:00;1998-12-31 23:59:59;5.0;57.7;11.9\n" * 4
        + "\nDatum;Tid (UTC);Vindhastighet;Kvalitet;;Tidsutsnitt:\n",
        "%Y-%m-%d;%H:%M:%S;{};G",
        "",
    ),
    "DMI": (
        "Middelvind",
        "h",
        '"DateTime";"Middelvind";"Højeste vindstød"\n',
        '"%Y-%m-%d %H:%M:%S";{};20',
        "",
    ),
    "MeteoSwiss": (
        "fkl010h0",
        "h",
        "station_abbr;reference_timestamp;tre200h0;fkl010h0\n",
        "SMA;%d.%m.%Y %H:%M;1.5;{}",
        "-",
    ),
    "MeteoSwiss archive": ("fkl010z0", "10min", "\n\nstn time fkl010z0\n", "SMA %Y%m%d%H%M {}", "-"),
    "BoM": (
        "Wind speed in km/h",
        "30min",
        "hm,Station Number,Year Month Day Hour Minutes in YYYY,MM,DD,HH24,MI format in Local standard time,"
        "Wind speed in km/h,Wind speed quality,#\n",
        "hm,009225,%Y,%m,%d,%H,%M, {},N,#",
        "    ",
    ),
    "BoM daily": (
        "Speed",
        "D",
        '"Daily observations"\n"Prepared at 13:00 UTC"\n\n,"Date","Speed (km/h)","Time of gust"\n',
        ",%Y-%m-%d,{},13:%d",
        "",
    ),
    "NASA POWER": (
        "WS10M",
        "h",
        "-BEGIN HEADER-\nDates (month/day/year): 03/01/2021 through 03/09/2021\n"
        "Location: Latitude  45.5   Longitude -120.1\nMissing: -999\n-END HEADER-\nYEAR,MO,DY,HR,WS10M\n",
        "%Y,%m,%d,%H,{}",
        "-999.0",
    ),
    "NASA POWER daily": ("WS2M", "D", "-BEGIN HEADER-\n-END HEADER-\nYEAR,DOY,WS2M\n", "%Y,%j,{}", "-999"),
    "Open-Meteo": (
        "wind_speed_10m",
        "h",
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "52.5,13.4,38.0,0,GMT,GMT\n\ntime,wind_speed_10m (km/h)\n",
        "%Y-%m-%dT%H:%M,{}",
        "NaN",
    ),
    "NREL WIND Toolkit": (
        "wind speed at 100m",
        "5min",
        "SiteID,1234,Site Timezone,-8,Data Timezone,0,Longitude,-120.1,Latitude,45.5\n"
        "Year,Month,Day,Hour,Minute,wind speed at 100m (m/s)\n",
        "%Y,%m,%d,%H,%M,{}",
        "",
    ),
    "NREL NSRDB": (
        "Wind Speed",
        "30min",
        "Source,Location ID,City,Latitude,Longitude,Time Zone,Elevation,Wind Speed Units\n"
        "NSRDB,1234,-,45.5,-120.1,-8,300,m/s\nYear,Month,Day,Hour,Minute,Wind Speed,,\n",
        "%Y,%m,%d,%H,%M,{},,",
        "-9999",
    ),
    "TMY3": (
        "Wspd",
        "h",
        '690150,"A FIELD",CA,-8.0,34.3,-116.1,626\nDate (MM/DD/YYYY),Time (HH:MM),Wspd (m/s),Wspd source\n',
        "%m/%d/%Y,%H:%M,{},A",
        "-9900",
    ),
    "USGS RDB": (
        "1_00060_00003",
        "D",
        "# Data for 1 site\n#\nagency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd\n5s\t15s\t20d\t14n\t10s\n",
        "USGS\t15515500\t%Y-%m-%d\t{}\tA:e",
        "",
    ),
    "ECA&D": (
        "FG",
        "D",
        "A DATASET, file created on 01-06-2022\n\n01-06 SOUID: Source identifier\n"
        "24-28 FG   : Wind speed in 0.1 m/s\n\n STAID, SOUID,    DATE,   FG, Q_FG\n",
        "   162,100522,%Y%m%d,  {},    0",
        "-9999",
    ),
    "NRG": (
        "Ch1_Anem_80.00m_N_Avg_m/s",
        "10min",
        "Export Parameters\nSite Number:\t001234\nStart:\t2021-03-01 00:00:00\n\n"
        + "Channel:\t1\nHeight:\t80.00\nScale Factor:\t0.765\nOffset:\t0.35\n\n" * 30
        + "Data\nTimestamp\tCh1_Anem_80.00m_N_Avg_m/s\tCh1_Anem_80.00m_N_SD_m/s\n",
        "%Y-%m-%d %H:%M:%S\t{}\t0.5",
        "",
    ),
    "HOBO": (
        "Wind Speed, m/s",
        "h",
        '"Plot Title: 2041"\n"#","Date Time, GMT-05:00","Wind Speed, m/s (LGR S/N: 2041)","Stopped"\n',
        "%j%H,%m/%d/%y %I:%M:%S %p,{},",
        "-888.88",
    ),
    "turbine SCADA": (
        "Wind Speed",
        "10min",
        "Date/Time,LV ActivePower (kW),Wind Speed (m/s)\n",
        "%d %m %Y %H:%M,380.04,{}",
        "",
    ),
    "SCADA with a commented header": (
        "Wind speed",
        "10min",
        '# Turbine: 1\n# Time zone: UTC\n#\n# Date and time,Wind speed (m/s),"Wind speed, Minimum (m/s)"\n',
        "%Y-%m-%d %H:%M:%S,{},1",
        "NaN",
    ),
    "old NDBC": ("WSPD", "h", "YY MM DD hh WD WSPD\n", "%y %m %d %H 230 {}", "99.0"),
    "Campbell array": ("WS", "10min", "ID,Year,Day,HHMM,WS\n", "101,%Y,%j,%H%M,{}", "-6999"),
    "CIMIS": ("Wind", "h", "Stn Id,Date,Hour (PST),Jul,Wind (m/s)\n", "2,%m/%d/%Y,%H%M,%j,{}", "--"),
    "PVGIS": (
        "WS10m",
        "h",
        "Latitude (decimal degrees):\t45.000\nElevation (m):\t250\n\ntime,G(i),WS10m\n",
        "%Y%m%d:%H%M,0.0,{}",
        "",
    ),
    "INMET": (
        "VENTO",
        "h",
        "ESTACAO:;X\nALTITUDE:;11,9\nData;Hora UTC;VENTO;\n",
        "%Y/%m/%d;%H%M UTC;{};",
        "",
    ),
    "Met Eireann": (
        "wdsp",
        "h",
        "Height: 71 M\nLatitude:53.4  ,Longitude: -6.2\n\nwdsp:  - Mean (kt)\n\ndate,ind,rain,ind,wdsp\n",
        "%d-%b-%Y %H:%M,0,0.0,2,{}",
        " ",
    ),
}
FOOTERS = {
    "Met Office MIDAS": "end data\n",
    "PVGIS": "\nWS10m: 10-m total wind speed (m/s)\n\nPVGIS 2001-2024\n",
}


@pytest.mark.parametrize("rows", [30, 300])
@pytest.mark.parametrize("name", LAYOUTS)
def test_a_known_layout_needs_only_the_column(read, name, rows):
    column, step, heading, row, marker = LAYOUTS[name]
    times = pd.date_range("2021-03-01 23:00" if step != "D" else "2021-03-01", periods=rows, freq=step)
    values = np.random.default_rng(1).gamma(4, 2, rows).round(1)
    values[5] = np.nan
    body = [time.strftime(row).format(marker if np.isnan(v) else v) for time, v in zip(times, values, strict=True)]
    series = read(heading + "\n".join(body) + "\n" + FOOTERS.get(name, ""), column).series
    np.testing.assert_array_equal(series, values)
    assert list(series.index.tz_localize(None)) == list(times)


def test_a_column_of_zone_names_bridges_a_clock_change(read, check):
    rows = ["00:00\tEDT\t1", "01:00\tEDT\t2", "01:00\tEST\t3", "02:00\tEST\t4"]
    text = "datetime\ttz_cd\tflow\n20d\t6s\t14n\n" + "".join(f"2021-11-07 {row}\n" for row in rows)
    check(read(text), [1, 2, 3, 4], "2021-11-07 04:00Z", "h")


@pytest.mark.parametrize("column", ["WND", "TMP", "SLP"])
def test_values_packed_with_their_quality_codes_are_refused(read, column):
    rows = "".join(f'2021-03-01T0{h}:00:00,"160,1,N,0046,1","+012{h},1","1013{h},1"\n' for h in range(5))
    with pytest.raises(InputError, match=r"has text|packs"):
        read("DATE,WND,TMP,SLP\n" + rows, column)
