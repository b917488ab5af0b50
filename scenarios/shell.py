"""Arguments of the commands that we print, quoted for sh, cmd.exe and PowerShell alike."""

import re
import shlex
import subprocess
import sys

_BARE = re.compile(r"[\w./:=+-]+")
_EXPANDED = re.compile(r"`|\$[\w{(\[$?^*@#-]")
"""What sh or PowerShell would replace, even between double quotes."""


def quote(text: str) -> str:
    """Double quotes, which all three accept. Where they would not do, those of this system."""
    if _BARE.fullmatch(text):
        return text
    if sys.platform != "win32":
        is_special = re.search(r'["\\!]', text) or _EXPANDED.search(text)
        return shlex.quote(text) if is_special else f'"{text}"'
    if _EXPANDED.search(text):  # no spelling suits both, and PowerShell is the default
        return "'" + text.replace("'", "''") + "'"
    # The space forces the quotes, without which cmd.exe would act on & or |.
    return '"' + subprocess.list2cmdline([" " + text])[2:]
