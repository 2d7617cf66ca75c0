"""Regions' subclasses of Inmate, Record and Snapshot: one module a region, named by its code.

Class names are stored with the entities, so never rename one.
"""

import importlib
import pkgutil
from dataclasses import dataclass
from functools import cache

from models.inmate import Inmate
from models.record import Record
from models.snapshot import Snapshot


@dataclass(frozen=True)
class RegionModels:
    inmate: type[Inmate] = Inmate
    record: type[Record] = Record
    snapshot: type[Snapshot] = Snapshot


@cache
def import_all() -> dict[str, RegionModels]:
    """ndb can load an entity only once its class has been imported."""
    return {
        module.name: importlib.import_module(f"{__name__}.{module.name}").MODELS
        for module in pkgutil.iter_modules(__path__)
    }


def models_for(region: str) -> RegionModels:
    """A region with no fields of its own uses the common classes."""
    return import_all().get(region, RegionModels())
