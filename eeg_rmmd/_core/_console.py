"""Text for consoles whose encoding lacks some characters, as Windows's code pages do."""

import codecs
import sys
import unicodedata

_NEAREST = "eeg-rmmd-nearest"
_SPELT = {"µ": "u", "μ": "u", "α": "alpha", "σ": "sigma", "κ": "kappa", "Δ": "delta "}
_SPELT |= {"−": "-", "–": "-", "—": "-", "×": "x", "±": "+/-", "≤": "<=", "≥": ">=", "→": "->"}
_SPELT |= {"’": "'", "‘": "'", "“": '"', "”": '"', "·": "."}


def _nearest(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    spelt = "".join(_SPELT.get(c, c) for c in error.object[error.start : error.end])
    # This turns FDR₂ into FDR2, and parts letters from their accents.
    plain = (c for c in unicodedata.normalize("NFKD", spelt) if not unicodedata.combining(c))
    return "".join(plain).encode("ascii", "backslashreplace").decode(), error.end


codecs.register_error(_NEAREST, _nearest)


def for_console(text: str) -> str:
    """Return ``text`` as `print` can write it. On a console in UTF-8 nothing changes."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _NEAREST).decode(encoding)


def tolerate_any_text() -> None:
    """Let this process print anything. Only a command may: a library leaves the streams alone."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_NEAREST)
