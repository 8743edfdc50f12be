"""The many ways to write a header, a criterion or a judgement."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

from cmsc.io.units import meaning

#: Other names for the standard words. The Chinese includes the paper's own terms.
SYNONYMS = {
    "time": "C1 lead_time delivery_time duration days 工期 交期 交货期 交付周期 时间 物流时间",
    "cost": "C2 price quote unit_price total_cost total_price 单价 总价 价格 报价 费用 生命周期成本 成本 物流成本",
    "reliability": "C3 交付可靠性 可靠性",
    "carbon": "C4 co2 co2e emissions carbon_emissions carbon_footprint 碳足迹 碳排放量 碳排放 物流碳排放 物流碳排放量",
    "pollution_control": "C5 污染处理能力",
    "renewable_share": "C6 可再生能源百分比",
    "safety": "C7 职业健康与安全",
    "disruption_impact": "C8 服务中断影响程度",
    "digital_management": "C9 低碳数字管理能力",
    "economic": "A1 经济 经济维度",
    "environmental": "A2 环境 环境维度",
    "social": "A3 社会 社会维度",
    "subtask": "step task operation process stage activity process_step 子任务 工序名称 工序 任务 步骤",
    "service": "supplier vendor provider offer candidate supplier_name 服务 候选服务 供应商 供应商名称 厂家",
    "site": "location city 地点 城市 所在地",
    "after": "predecessor predecessors follows depends_on 紧前工序 紧前任务 前置任务 前置工序",
    "row_id": "id # no no. nr nr. number row task_id activity_id step_id task_no 序号 编号 标识号",
    "earliest_start": "最早开始 最早开始时间",
    "finish": "end finished finish_date end_date expected_finish forecast_finish 完成时间 完成日期 结束日期",
    "start": "start_date 开始时间 开始日期",
    "task status": "status state activity_status 状态 任务状态",
    "percent complete": "complete %_complete complete_% pct_complete %_done done_% percent_done progress "
    "%_completed activity_%_complete 完成百分比 完成率 进度",
    "remaining duration": "remaining remaining_time remaining_days days_left time_left 剩余工期",
    "latitude": "lat 纬度",
    "longitude": "lon lng 经度",
    "from": "origin from_site from_city 发货地 起点 出发地",
    "to": "destination to_site to_city 收货地 终点 目的地",
    "distance": "km kilometres kilometers road_distance road_km 距离 里程 公里",
    "unit": "units 单位",
    "decision_maker": "决策者",
    "criterion": "指标 准则",
    "role": "角色",
    "best_over_this": "最优比此项",
    "this_over_worst": "此项比最差",
    "best": "最优 最佳 最优指标",
    "worst": "最差 最劣 最差指标",
    "notes": "note comment comments remark remarks description 备注 说明 注释",
    "EI": "equal equally equally_important equal_importance 同等重要",
    "MI": "moderate moderately moderately_important moderate_importance weakly_important 中等重要",
    "FI": "fair fairly fairly_important 相当重要",
    "VI": "very very_important 非常重要",
    "AI": "absolute absolutely absolutely_important absolute_importance 绝对重要",
    "services": "服务 候选服务",
    "logistics": "物流",
    "judgements": "judgments 判断",
    "min": "minimise minimize lower_is_better 最小 最小化 越小越好",
    "max": "maximise maximize higher_is_better 最大 最大化 越大越好",
    "mean": "average 平均",
    "true": "yes",
    "false": "no",
}
STATUS, COMPLETE, REMAINING = "task status", "percent complete", "remaining duration"
ACTUAL = "actual "  # before any word, as in "actual cost"
_UNACCENTED = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})
_LEGAL_FORM = re.compile(
    r"([\s,]+(& ?)?(gmbh|ag|kg|ltd|limited|llc|inc|corp|co|plc|b\.?v|n\.?v|s\.?a|s\.?a\.?r\.?l|s\.?r\.?l|s\.?p\.?a"
    r"|s\.?r\.?o|sp\.? z o\.?o|oy|ab|pty|pvt)\.?)+$|(股份)?(有限)?(责任)?公司$|株式会社"
)
_GAPS = re.compile(r"\s+in\s+|[\s,/_／]+|(?=%)")
_BRACKETS = re.compile(r"(.+?)\s*[(\[【]([^\[\]【】]*)[)\]】]", re.DOTALL)


def fold(text: str) -> str:
    """A word without its case, spacing, hyphens and underscores."""
    return re.sub(r"[\s_\-\u200b\ufeff]", "", unicodedata.normalize("NFKC", text).casefold())


def bare_name(name: str) -> str:
    """A firm's or a place's name without what varies from one spelling of it to the next.

    >>> bare_name("Meyer & Söhne") == bare_name("MEYER und Soehne GmbH"), bare_name("CS1-11") == bare_name("CS11-1")
    (True, False)
    """
    letters = unicodedata.normalize("NFKD", name.casefold().translate(_UNACCENTED))
    text = re.sub("[\u0300-\u036f]", "", letters)
    text = re.sub(r"(?<=[aou])e(?=[a-z])", "", text)  # oe for ö
    text = re.sub(r"\b(and|und|et)\b", "&", text)
    text = _LEGAL_FORM.sub("", text) or text
    return re.sub(r"(?<!\d)[\s.,'’]+|[\s.,'’]+(?!\d)|(?<=[a-z])-(?=[a-z])", "", text)


def _synonyms(word: str) -> list[str]:
    if not word.startswith(ACTUAL):
        return SYNONYMS.get(word, "").split()
    plain = word.removeprefix(ACTUAL)
    return [f"{mark}{other}" for mark in (ACTUAL, "实际") for other in (plain, *_synonyms(plain))]


class Vocabulary:
    """Finds which of some standard words a cell means.

    >>> Vocabulary(["time", "cost"]).find("交付周期（天）")
    ('time', '天')
    """

    def __init__(self, words: Iterable[str]) -> None:
        self.words = list(words)
        self._folded = {fold(other): word for word in self.words for other in _synonyms(word)}
        self._folded |= {fold(word): word for word in self.words}

    def word(self, cell: object) -> str | None:
        return self.find(cell)[0]

    def is_own(self, cell: object, word: str) -> bool:
        """Whether a cell has the word itself, and not another name for it."""
        return fold(str(cell)).startswith(fold(word))

    def slip_for(self, cell: object, wanted: Iterable[str]) -> str | None:
        """The wanted word, if any, that a cell looks like a misspelling of."""
        typed = fold(re.split(r"[(\[（【]", str(cell)[:100])[0])
        spellings = {text: word for text, word in self._folded.items() if word in wanted and len(text) > 3}
        spellings = {text: word for text, word in spellings.items() if text == fold(word) or text[0] == typed[:1]}
        near = get_close_matches(typed, spellings, 1, 0.8) or [s for s in spellings if sorted(s) == sorted(typed)]
        return spellings[near[0]] if near else None

    def find(self, cell: object) -> tuple[str | None, str]:
        """The word, or None, and the unit that followed it."""
        text = "" if cell is None else str(cell).strip()[:600]
        if text in self.words:
            return text, ""
        text = text if fold(text) in self._folded else text.strip("*＊:： ")  # as a form marks its fields
        if word := self._folded.get(fold(text)):
            return word, text if word in ("time", "distance") and meaning(text) else ""  # a column headed "days"
        for gap in _GAPS.finditer(text):  # "cost in EUR", "time/days"
            if (word := self._folded.get(fold(text[: gap.start()]))) and meaning(text[gap.end() :]):
                return word, text[gap.end() :]
        if parts := _BRACKETS.fullmatch(text.translate(str.maketrans("（）［］", "()[]"))):
            word, inside = self._folded.get(fold(parts[1])), parts[2].strip()
            if meaning(inside):
                return word, inside
            if self._folded.get(fold(inside), word) != word:
                return None, ""
            return word, "" if fold(inside) in self._folded else inside
        return None, ""
