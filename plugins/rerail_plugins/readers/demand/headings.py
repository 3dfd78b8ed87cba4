"""The headings by which the columns of a demand file are known."""


def _of_station(*words: str) -> tuple[str, ...]:
    endings = ("", " id", " code", " name", " station", " station id", " station name", " stop id")
    return tuple(word + ending for word in words for ending in endings)


HOURS = ("hour", "hr", "hour of day", "start hour")
HEADINGS = {
    "station": (
        *_of_station("station", "stop"),
        "station complex",
        *("역명", "역", "지하철역", "车站", "站点", "站名", "车站名称", "站点名称", "車站", "駅名"),
    ),
    "origin": (*_of_station("origin", "from", "entry", "orig", "source"), "승차역", "出发站"),
    "destination": (*_of_station("destination", "to", "exit", "dest"), "하차역", "到达站"),
    "date": (
        *("date", "service date", "business date", "travel date", "operating date", "day"),
        *("날짜", "일자", "사용일자", "수송일자", "日期"),
    ),
    "start": (
        *("start", "start time", "from time", "time from", "period start", "time", *HOURS),
        *("period", "time period", "time band", "time slot", "interval", "timestamp", "datetime"),
        *("entry time", "tap in time", "tap time", "transaction time", "txn time", "deal date"),
        "transit timestamp",
        *("seconds", "time seconds", "시간", "시간대", "时间", "时段", "交易时间", "時間", "時段"),
    ),
    "end": (
        *("end", "end time", "to time", "time to", "period end", "end hour", "until"),
        *("hour ending", "period ending", "interval ending", "time ending", "interval end"),
    ),
    "count": (
        *("entries", "passengers", "count", "ridership", "riders", "journeys", "trips", "num"),
        *("number", "pax", "boardings", "taps", "passenger count", "volume", "flow", "demand"),
        *("gated entries", "인원", "인원수", "人数", "人次", "客流", "客流量"),
    ),
    "share": ("share", "shares", "percent", "percentage", "proportion", "fraction", "weight"),
    "exits": ("exits", "alightings"),
    "direction": (
        *("direction", "status", "in out", "entry exit", "tap type", "tap", "event", "event type"),
        *("transaction type", "txn type", "deal type", "구분", "승하차구분", "进出站", "交易类型"),
    ),
    "card": (
        *("card", "card id", "card no", "card number", "card hash", "user id", "ticket id"),
        *("smartcard", "smartcard id", "media id", "token", "카드번호", "卡号", "卡號"),
    ),
}
TOTALS = {"total", "totals", "grandtotal", "subtotal", "sum", "all", "allstations", "dailytotal"}
TOTALS |= {"合计", "总计", "小计", "合計", "小計", "합계", "총계", "소계"}
