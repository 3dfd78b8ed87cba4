"""Users' text in a TOML file that is written line by line, with comments."""


def quoted(text: str) -> str:
    """A TOML string."""
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    letters = (letter if letter.isprintable() else f"\\U{ord(letter):08X}" for letter in escaped)
    return f'"{"".join(letters)}"'


def comment(text: str) -> str:
    """With no line break or control character, by which a name could become a setting."""
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text)
