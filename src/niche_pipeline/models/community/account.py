"""How the tables were understood."""

from dataclasses import dataclass, field


@dataclass
class Account:
    notes: list[str] = field(default_factory=list)  #: For `check`.
    doubts: list[str] = field(default_factory=list)  #: Warnings, each with its remedy.
    left_out: tuple[str, ...] = ()  #: Species that were measured in one role only.

    def note(self, topic: str, text: str) -> None:
        self.notes.append(f"{topic}: {text}")

    def doubt(self, topic: str, *texts: str) -> None:
        self.doubts += [f"{topic}: {text}" for text in texts]
