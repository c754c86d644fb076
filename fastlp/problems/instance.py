"""Every kind of data that a file can hold."""

from fastlp.problems.graph import Graph
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP
from fastlp.problems.online import FacilityStream, PackingStream

Instance = PositiveLP | Location | Graph | PackingStream | FacilityStream
