"""What the Companion blocks call while a flowgraph is edited. Programs have no use for it."""

import inspect
import types
import warnings
from typing import Any

from . import _backend
from ._arguments import reworded
from .chain.config import Config

# Stands for a configuration with an error, so that only its own block turns red.
_UNSOUND = Config()


def config(*values: Any) -> Config:
    try:
        return Config(*values)
    except ValueError:
        return _UNSOUND


def refuse(message: str) -> bool:
    """Give the block that Companion is checking this error."""
    if (block := _block_in_hand()) is not None:
        block.add_error_message(message)
    return block is not None


def decoder_ids() -> list[str]:
    """Of the blocks that a Scoreboard can ask for their work."""
    block = _block_in_hand()
    blocks = block.parent_flowgraph.get_enabled_blocks() if block else []
    return [each.name for each in blocks if each.key in ("vofdm_pis_decoder", "vofdm_chain_rx")]


def check() -> bool:
    """Try the code of the block that Companion is checking, and give it any error raised."""
    if (block := _block_in_hand()) is None:
        return True  # the flowgraph raises the same error when it starts
    if next(block.iter_error_messages(), None) or block.namespace.get("config") is _UNSOUND:
        return True
    code = block.templates.render("var_make" if block.is_variable else "make")
    names = block.parent_flowgraph.namespace
    try:
        with _backend.dry_run(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            exec(code, names | {"self": types.SimpleNamespace()})
    except (ValueError, ImportError) as error:
        block.add_error_message(_in_labels(str(error), block))
    except OSError as error:
        block.add_error_message(f"{error.filename}: {error.strerror}; choose another file")
    return True


def _block_in_hand() -> Any:
    """A failed assertion shows only its own text, so a sentence has to go to the block itself."""
    frame = inspect.currentframe()
    while frame and not hasattr(frame.f_locals.get("self"), "asserts"):
        frame = frame.f_back
    return frame and frame.f_locals["self"]


def _in_labels(message: str, block: Any) -> str:
    """Name the parameters as the dialogs do."""
    configs = [each for each in block.parent_flowgraph.blocks if each.key == "vofdm_config"]
    labels = {key: param.name for each in (*configs, block) for key, param in each.params.items()}
    return reworded(message, lambda name: f"'{labels[name]}'" if name in labels else None)
