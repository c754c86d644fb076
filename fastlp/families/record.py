"""The record that ties one problem family together."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from fastlp.core.paper import PaperRun
from fastlp.core.settings import options_of
from fastlp.io.reading import Needs
from fastlp.limits import Limits
from fastlp.outcome import Outcome
from fastlp.problems.instance import Instance
from fastlp.problems.online import FacilityStream, PackingStream
from fastlp.questions.question import Question
from fastlp.report.view import View
from fastlp.result import Result
from fastlp.verify.claims import Verdict

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

    from fastlp.problems.general import GeneralLP
    from fastlp.solvers.online.run import OnlineRun

Data = TypeVar("Data")
Settings = TypeVar("Settings", bound="DataclassInstance")
Asked = TypeVar("Asked", bound=Question)

Part = Mapping[str, object]
Method = Callable[[Asked, Limits], Outcome[Part, Part]]


class Export(NamedTuple):
    """What `convert` writes, and whether a model file of it has whole variables.

    `model` builds the model, whole or relaxed, where that is not the one that the instance implies.
    """

    instance: Instance
    whole: bool
    model: Callable[[bool], "GeneralLP"] | None = None


@dataclass(frozen=True, kw_only=True)
class Streaming(Generic[Asked]):
    """How a family decides arrivals live. `opening` makes an instance with no arrivals from a stream's first line."""

    opening: Callable[[str], PackingStream | FacilityStream]
    arrival: Callable[[str, int], object]
    stream: Callable[[Asked], PackingStream | FacilityStream]
    start: Callable[[Asked, str, int, PaperRun], "OnlineRun[Any, Any]"]


@dataclass(frozen=True, kw_only=True)
class Family(Generic[Data, Settings, Asked]):
    """All that the rest of fastlp knows of a problem. docs/how-it-works/development.md shows how to write one."""

    name: str
    # The types of instance that it reads, and which formats to try first: "lp", "location", "graph" or "cover".
    takes: tuple[type, ...]
    hint: str
    # A frozen dataclass of the options that pose a question. Results record them, and `verify` poses it again.
    settings: type[Settings]
    # From an instance, the settings and the method's name, if one is given.
    pose: Callable[[Data, Settings, str | None], Asked]
    # By name, the default first. Solvers are imported inside this function, so that checking loads none.
    methods: Callable[[Asked], Mapping[str, Method[Asked]]]
    check: Callable[[Asked, Result, bool], Verdict]
    # TypedDicts, from which the JSON Schema is made.
    solution: type
    certificate: type
    details: type = dict
    # The roles of the stated facts that its questions heed. Any other is refused, unless the answer keeps it.
    uses: Collection[str] = ()
    # Whether the clients' weights bear on its answer.
    weighs: bool = True
    view: View = field(default_factory=View)
    # The default gap, where that depends on the question.
    default_eps: Callable[[Asked], float] | None = None
    export: Callable[[Data, Settings], Export] | None = None
    # Whether `batch auto` should give it an instance, in the light of the names of the options given.
    claims: Callable[[Data, Collection[str]], bool] = lambda _instance, _options: False
    streaming: Streaming[Asked] | None = None
    # Whether its default method can begin from an earlier result.
    starts_warm: bool = False
    # Whether a plan of it can end above a capacity, as one that is given or decided online can.
    may_overload: bool = False
    # Whether that method, for that question, can branch until its gap is closed.
    proves: Callable[[Asked, str], bool] = lambda _question, _method: False
    # The methods that run a published algorithm on that question, each with the options of `PaperRun` that it takes.
    published: Callable[[Asked], Mapping[str, Collection[str]]] = lambda _question: {}
    # The method and the settings that are meant when the user brings a fractional answer and names no scheme.
    rounding: Callable[[Settings], tuple[str, Settings]] | None = None

    @property
    def needs(self) -> Needs:
        return Needs(self.name, self.hint, self.takes, self.weighs)

    @property
    def setting_names(self) -> tuple[str, ...]:
        return tuple(options_of(self.settings))


# Families differ in all three types, so code that serves every one of them cannot name those.
AnyFamily = Family[Any, Any, Any]
