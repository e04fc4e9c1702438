"""Adds what a unit's identification packets say to what is known of it."""

import struct
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ..._records.layouts.codec import Codec
from ..._tables.log import DeviceInfo
from .records.products import Protocols, decode_protocol_array, has_legacy_fix, protocols_of_product

PRODUCT = struct.Struct("<HH")  # its id, and its version in hundredths
_MOST_DETAILS = 64

DecodeText = Callable[[bytes], str]


def _strings(payload: bytes, decode: DecodeText) -> list[str]:
    return [text for raw in payload.split(b"\0") if (text := decode(raw).strip())]


def _with_protocol_array(device: DeviceInfo | None, payload: bytes) -> DeviceInfo | None:
    names = decode_protocol_array(payload)
    return replace(device or DeviceInfo(), protocols=names) if names else device


def _with_extra_product_data(device: DeviceInfo | None, payload: bytes, decode: DecodeText) -> DeviceInfo:
    device = device or DeviceInfo()
    details = dict.fromkeys((*device.details, *_strings(payload, decode)))
    return replace(device, details=tuple(details)[:_MOST_DETAILS])


def _with_product_data(device: DeviceInfo | None, payload: bytes, decode: DecodeText) -> tuple[DeviceInfo, bool]:
    """Returns the updated device, and whether its `fix` is one too high. Another product starts afresh."""
    product_id, hundredths = PRODUCT.unpack_from(payload)
    name, *details = _strings(payload[PRODUCT.size :], decode) or [""]
    version = f"{hundredths / 100:.2f}"
    earlier = device or DeviceInfo()
    if earlier.product_id is not None and (earlier.product_id, earlier.version) != (product_id, version):
        earlier = DeviceInfo()
    device = replace(
        earlier,
        name=name,
        product_id=product_id,
        version=version,
        details=tuple(dict.fromkeys((*details, *earlier.details))),
        protocols=earlier.protocols or protocols_of_product(product_id, hundredths),
    )
    return device, has_legacy_fix(product_id, hundredths, name)


class Identity(NamedTuple):
    device: DeviceInfo | None
    protocols: Protocols
    legacy_fix: bool  # its `fix` is one too high


@lru_cache(maxsize=64)  # the files of a folder mostly come from one unit
def identity_after(device: DeviceInfo | None, legacy_fix: bool, packet: str, payload: bytes, encoding: str) -> Identity:
    decode = Codec("", encoding).decode_text
    if packet == "protocol_array":
        device = _with_protocol_array(device, payload)
    elif packet == "extra_product_data":
        device = _with_extra_product_data(device, payload, decode)
    else:
        device, legacy_fix = _with_product_data(device, payload, decode)
    return Identity(device, Protocols(device.protocols if device else ()), legacy_fix)
