"""Asking the user: an error that lists the ways in which a table can be read."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from carp.errors import InputError
from carp.keywords import as_keywords, for_caller

_MOST_READINGS = 6
_MOST_TRIALS = 30


class Reading(NamedTuple):
    """One interpretation of a log: its meaning in words, and the `read_events` keywords for it."""

    meaning: str
    options: Mapping[str, Any]

    def then(self, other: "Reading") -> "Reading":
        """Combine two interpretations of a log into one, with the meanings and options of both.

        Where both set the same option, the value in `other` is kept.
        """
        clauses = dict.fromkeys(f"{self.meaning}; {other.meaning}".split("; "))
        return Reading("; ".join(clauses), {**self.options, **other.options})


class Question(InputError):
    """An error that asks the user which of several interpretations (`readings`) is right.

    `spell` is the function that writes an interpretation's options as the user would type them.
    """

    def __init__(self, text: str, readings: Iterable[Reading] = ()) -> None:
        super().__init__(text)
        self.text, self.readings = text, list(readings)
        self.spell: Callable[[Mapping[str, Any]], str] = as_keywords

    def __str__(self) -> str:
        choices = (f"If {x.meaning}:\n  {self.spell(x.options)}" for x in self.readings)
        return for_caller("\n".join([self.text, *choices]))


# What a check finds: a question that stops the reading, the text of a warning, or nothing.
Doubt: TypeAlias = Question | str | None


# What came of reading a log: whether it has enough events to fit, and what was guessed.
Trial: TypeAlias = tuple[bool, list[Reading]]


def plain(options: Mapping[str, Any]) -> dict[str, Any]:
    """Copy options as built-in strings, numbers and lists.

    A `Column` among the options would otherwise keep its whole table in memory.
    """
    return json.loads(json.dumps(options))


def completed(question: Question, attempt: Callable[[Mapping[str, Any]], Trial]) -> Question:
    """Return the question with only the answers that work, each with every option it needs.

    `attempt` reads the log with an answer's options. Where that raises another question, its
    answers are tried in turn. If the first answer, which is the conventional one, fails, its error
    may be added to the text. Answers that leave too few events to fit are offered only if all do.
    """
    failures: list[str] = []
    too_small: list[Reading] = []
    trials = iter(range(_MOST_TRIALS))

    def working(reading: Reading) -> Iterator[Reading]:
        """Try one answer, and yield each completion of it that leaves enough events to fit."""
        if next(trials, None) is None:
            return
        try:
            can_be_fitted, guesses = attempt(reading.options)
        except InputError as error:
            answers = getattr(error, "readings", ())
            if not answers:
                failures.append(f"If {reading.meaning}, this must be mended first: {error}")
            # Each has a share of the list, so that the first doubt's other answers still show.
            share = max(_MOST_READINGS // len(question.readings), 2)
            yield from islice((x for y in answers for x in working(reading.then(y))), share)
            return
        for guess in guesses:
            reading = reading.then(guess)
        if can_be_fitted:
            yield reading
        else:
            too_small.append(reading)

    found = (x for reading in question.readings for x in working(reading))
    readings = list(islice(found, 1))
    # Among many candidates, one that fails is merely the wrong one.
    text = [question.text] if readings and question.readings[2:] else [question.text, *failures[:1]]
    readings += islice(found, _MOST_READINGS - 1)
    if too_small and not readings:
        text.append("However it is read, the log has too few events for a fit.")
    offered = (Reading(x.meaning, plain(x.options)) for x in readings or too_small[:_MOST_READINGS])
    return Question("\n".join(text), offered)
