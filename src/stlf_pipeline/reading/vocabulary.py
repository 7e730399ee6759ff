"""What column names and month names mean, in the languages that exports commonly come in."""

import re
import unicodedata
from functools import cached_property, lru_cache

_WORD_BREAK = r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z]{2})|(?<=[A-Za-z]{2})(?=\d)"


def unaccented(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text.replace("ı", "i").replace("ł", "l").replace("å", "a"))
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", decomposed))


@lru_cache(maxsize=50_000)
def words(name: str) -> str:
    """`HourUTC`, `hour_utc` and `Hour (UTC)` all become `hour utc`; `UTCHour` becomes `utc hour`."""
    spaced = re.sub(_WORD_BREAK, " ", unaccented(name))
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


class Meaning:
    """Tells whether a name has one of some whole words, or has one of some stems anywhere."""

    def __init__(self, whole: str, stems: str = "") -> None:
        self._text = rf"\b(?:{whole})\b" + (f"|{stems}" if stems else "")

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile(self._text)

    def __call__(self, name: str) -> bool:
        return self._pattern.search(words(name)) is not None


TIME = Meaning(
    "ts|dt|ds|day|tag|dag|dia|jour|tid|aika|czas|cas|data|dato|mtu|period|epoch|unix|utc|gmt|yyyymmdd|start|end",
    "time|date|datum|stamp|zeit|fecha|tarih|hour|heure|horodat|tijd|дата|время|日時|日付|年月日|时间|日期|일시|날짜",
)
HOUR = Meaning(
    "hours?|hr|hh|h|he|hb|hourending|stunde|std|heures?|hora|ora|uur|saat|godz|godzina|hodina|timme|tunti|time|uhrzeit",
    "час|時|时|시간",
)
PERIOD = Meaning(
    "periods?|periode|periodo|sp|isp|ptu|pte|interval|intervall|slot|block|quarter|qh|halfhour|half hour",
    "settlementperiod|tradingperiod|deliveryinterval|コマ",
)
MINUTE = Meaning("^(?:minutes?|mins?|mi|minuto|minuut)$")
YEAR = Meaning("^(?:year|yr|yyyy|jahr|annee|an|ano|anno|jaar|yil|rok|ar|vuosi|год|年)$|yyyy$")
MONTH = Meaning("^(?:month|mo|mon|mm|monat|mois|mes|mese|maand|ay|miesiac|manad|kk|месяц|月)$")
DAY = Meaning("^(?:day|dy|dd|tag|jour|dia|giorno|dag|gun|dzien|pv|день|日)$")
DAY_OF_YEAR = Meaning("^(?:doy|yday|day of (?:the )?year|julian day)$")
START = Meaning("start|starting|begin|beginning|beginn|from|von|ab|debut|inicio|inizio|desde|van|fra|hb", "starttime")
END = Meaning("end|ending|ended|ende|to|until|bis|fin|fim|fine|hasta|tot|til|he", "endtime|hourending|intervalend")
NOT_THE_TIME = Meaning(
    "run|init|reference|peak|max|min|sunrise|sunset|version",
    "issue|creat|updat|publish|publi[ck]a|revis|chang|modif|insert|download|export",
)
ZONE = Meaning("tz|offset|fuso|fuseau", "time ?zone|zeitzone|utc ?offset")
STANDARD_TIME = Meaning("lst", "standard time|normalzeit|normaltid|winterzeit|heure normale")
UNIT = Meaning(
    "^(?:(?:value |measurement )?units?(?: (?:of )?measure(?:ment)?)?|uom|einheit|unite|unidad(?:es)?|eenheid|enhet)$"
)

LOAD = Meaning(
    "load|last|mw|kw|gw|mwh|kwh|gwh|power|usage|carga|charge|carico|peak|energy",
    "demand|consum|consom|verbrauch|verbruik|netzlast|tuketim|forbruk|forbrug|kulutus|zapotrzeb|fabbisogno|"
    "нагрузк|потреблен|実績|需要|负荷|負載|수요",
)
_NOT_CONSUMED = Meaning(
    "wind|solar|pv|hydro|export|exported|reactive", "genera[tcz]|produc|produk|erzeug|einspeis|windpower|solarpower"
)
_CONSUMED = Meaning("load", "demand|consum|consom|verbrauch")
FORECAST = Meaning(
    "da|plan|planned|fc|fcst|[smd]tlf|day ahead|dayahead|p ?10|p ?90",
    "forecast|predict|prevision|previst|prognos|prognoz|programad|schedul|tahmin|ennuste|予測|予想|预测|예측|прогноз",
)
NOT_A_READING = Meaning(
    "id|ptid|code|flag|flags|index|unnamed|status|quality|qn|qc|version|attributes|source|lat|lon|latitude|longitude|"
    "elevation|weekday|dow|week|year|month|factor|count|type|geoid|eur|usd|gbp",
    "holiday|feiertag|price|preis|prix|precio|cost|品質|番号|플래그",
)
TEMPERATURE = Meaning(
    "temp|tmp|tmpf|tmpc|t ?2 ?m|tt|tavg|tmean|tmk|tmax|tmin|tair|^t$|^ta$|degc|degf",
    "temperat|dry ?bulb|sicaklik|lampotila|teplota|температур|気温|气温|温度|기온",
)
MEAN = Meaning("mean|avg|average|averaged|tavg|tmean", "mittel|moyen|gemiddel")
EXTREME = Meaning("max|min|tmax|tmin|maximum|minimum|high|low|maxima|minima", "最高|最低")
NOT_THE_AIR = Meaning(
    "feels|feel|sea|water|ground|skin|grass|indoor|inside|wetb|road|sol|solo|suelo|departure|normal|std|days|accumulation",
    "wet ?bulb|apparent|soil|chill|heat index|boden|wasser|gefuhlt|ressenti|sensacion|bulbo umido",
)
DEW_POINT = Meaning(
    "dwpt|dwpf|dwpc|td|d ?2 ?m|dew", "dew ?p|taupunkt|rosee|rocio|orvalho|rugiada|dauwpunt|daggpunkt|duggpunkt|露点"
)
OTHER_WEATHER = Meaning(
    "rh|rh ?2 ?m|rhum|rel hum|"
    "wind spd|relh|rf tu|ghi|dni|dhi|ssrd|tcc|wspd|ws|awnd|^wind$|wind (?:m s|ms|km h|kmh|mph|kt|kn)",
    "humid|feuchte|humedad|umidit|umidade|radiation|radiacion|irradia|strahlung|rayonnement|cloud|bewolk|nebulos|"
    "wind ?speed|windgeschw|vitesse du vent|湿度|日射|風速",
)
UNUSED_WEATHER = Meaning(
    "prcp|pres|tsun|wdir|wpgt", "rain|snow|precip|pressure|direction|gust|sunshine|visib|wind|solar"
)
SIDE_WEATHER = Meaning("mm|gusts?|rain|rainfall", "snow|precip|neerslag|niederschlag|direction|sunshine")
IMPORT = Meaning("import|imported|delivered|offtake|afname|bezug|consumption|prelevement|soutirage")
EXPORT = Meaning("export|exported|received|injection|injectie|teruglevering|einspeisung|surplus|feed in")
RUNNING_TOTAL = Meaning(
    "register|index|counter|odometer|cum", "cumul|kumul|running total|meter read|zahlerstand|zaehlerstand|meterstand"
)


def names_load(name: str) -> bool:
    """`Power` and `Demand net of solar` do; `Solar power` does not."""
    return LOAD(name) and (_CONSUMED(name) or not _NOT_CONSUMED(name))


# English, German, French, Spanish, Italian, Portuguese, Dutch, Nordic, Turkish and Polish, by their first letters.
_MONTH_STARTS = [
    "jan|ene|gen|oca|sty",
    "feb|fev|sub|lut",
    "mar|mrz|mrt|maa|maer",
    "apr|avr|abr|nis|kwi",
    "may|mai|mag|mei|maj",
    "jun|juin|giu|haz|cze",
    "jul|juil|lug|tem|lip",
    "aug|aou|ago|agu|sie",
    "sep|set|eyl|wrz",
    "oct|okt|ott|out|eki|paz",
    "nov|kas|lis",
    "dec|dez|dic|des|ara|gru",
]


def month_number(word: str) -> int | None:
    return next((number for number, starts in enumerate(_MONTH_STARTS, 1) if re.match(starts, word)), None)
