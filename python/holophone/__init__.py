"""Holographic associative memories: convolution stores, and correlation recalls.

Every node of the `.holo` language is a function here, with the same name and arguments.

>>> import holophone as hp
>>> memory = hp.store(hp.hologram(10 * hp.s, rate=16000), hp.noise(2 * hp.s, rate=16000), name="hiss")
>>> hp.recall("hiss", memory).duration
2 s
"""

from . import _host as _host
from . import _native
from ._nodes import *
from ._notebook import load_ipython_extension as load_ipython_extension
from ._scripts import Processor as Processor
from ._scripts import eval as eval
from ._scripts import seed as seed
from ._scripts import use as use
from ._units import Hz as Hz
from ._units import Quantity as Quantity
from ._units import dB as dB
from ._units import kHz as kHz
from ._units import ms as ms
from ._units import s as s
from ._values import Array as Array
from ._values import Error as Error
from ._values import Function as Function
from ._values import Memory as Memory
from ._values import Module as Module
from ._values import Signal as Signal
from ._values import Stream as Stream
from ._values import Warning as Warning

__version__ = _native.VERSION
