"""Every kind of data that a file can hold."""

from fastlp.problems.blocks import BlockLP
from fastlp.problems.general import GeneralLP
from fastlp.problems.graph import Graph
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP
from fastlp.problems.online import FacilityStream, PackingStream

Instance = PositiveLP | BlockLP | GeneralLP | Location | Graph | PackingStream | FacilityStream
