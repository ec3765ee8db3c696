"""Asking instead of guessing: an error that lists the ways in which a log can be read."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

from carp.errors import InputError

_MOST_READINGS = 8
_MOST_TRIALS = 30


class Reading(NamedTuple):
    """What a log would be taken to mean, and the keywords of `read_events` that say so."""

    meaning: str
    options: Mapping[str, Any]

    def then(self, other: "Reading") -> "Reading":
        return Reading(f"{self.meaning}; {other.meaning}", {**self.options, **other.options})


class Question(InputError):
    """Only the user can say which of the `readings` is right.

    `spell` writes the options of a reading as the user would type them.
    """

    def __init__(self, text: str, readings: Iterable[Reading] = ()) -> None:
        super().__init__(text)
        self.text, self.readings = text, list(readings)
        self.spell: Callable[[Mapping[str, Any]], str] = keywords

    def __str__(self) -> str:
        choices = (f"If {x.meaning}:\n  {self.spell(x.options)}" for x in self.readings)
        return "\n".join([self.text, *choices])


def keywords(options: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value!r}" for key, value in options.items())


def completed(question: Question, attempt: Callable[[Mapping[str, Any]], object]) -> Question:
    """The question with only readings that work, each with all the options that it needs.

    `attempt` reads the log with further options. Where that raises another question, its
    readings are tried in turn. One that fails ahead of all that work is named, with its error.
    """
    failures: list[tuple[Reading, InputError]] = []
    trials = 0

    def working(reading: Reading) -> Iterator[Reading]:
        nonlocal trials
        if (trials := trials + 1) > _MOST_TRIALS:
            return
        try:
            attempt(reading.options)
        except Question as further:
            # A share of the list each, so that the first doubt's other answers still show.
            share = max(_MOST_READINGS // len(question.readings), 2)
            answers = (
                y for y in further.readings if "unit" not in {*y.options} & {*reading.options}
            )
            yield from islice((x for y in answers for x in working(reading.then(y))), share)
        except InputError as error:
            failures.append((reading, error))
        else:
            yield reading

    found = (x for reading in question.readings for x in working(reading))
    readings = list(islice(found, 1))
    passed_over = [
        f"If {reading.meaning}, this must be mended first: {x}" for reading, x in failures
    ]
    readings += islice(found, _MOST_READINGS - 1)
    return Question("\n".join([question.text, *passed_over[:1]]), readings)
