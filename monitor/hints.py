"""Names in messages: a long list of them cut short, and what a user who wrote an unknown one may have meant."""

import re
from collections.abc import Callable, Iterable, Sequence
from difflib import SequenceMatcher

MOST_LISTED, MOST_GUESSED = 20, 3


def first_few(names: Sequence[str], most: int = 10) -> str:
    """The first names, and how many there are beyond those.

    >>> first_few(["b1", "b2", "b3", "b4"], most=2)
    'b1, b2 and 2 more'
    """
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def suggest(word: str, known: Iterable[str], meant: Sequence[str] = ()) -> str:
    """The end of a sentence about an unknown name: the known one that it stands for, or what there is.

    A hint is for a slip of the pen, or is among `meant`, the names that mean the same. Names that are merely
    alike, such as stack_temperature and steam_temperature, are different things.
    """
    names = list(dict.fromkeys(known))
    guesses = _misspelt(word, names) or [name for name in meant if name in names]
    return did_you_mean(guesses) if guesses else _choices(names)


def did_you_mean(guesses: Sequence[str]) -> str:
    """The end of such a sentence, where it is known what the name may stand for."""
    if len(guesses) > MOST_GUESSED:
        return _choices(guesses)
    return "did you mean " + " or ".join(f'"{name}"' for name in guesses) + "?"


def _choices(names: Sequence[str]) -> str:
    if not names:
        return "there are none"
    return "choose from " + ", ".join(names[:MOST_LISTED]) + (", ..." if len(names) > MOST_LISTED else "")


def _misspelt(word: str, names: Iterable[str]) -> list[str]:
    """The names that differ from it by punctuation, else by slips, else by words left out, else by one letter."""
    written, spelt = _words(word), {name: _words(name) for name in names}
    real = {each for words in spelt.values() for each in words}

    def fits(given: str, right: str) -> bool:
        return given == right or (given not in real and _is_slip(given, right))

    rules: list[Callable[[list[str]], bool]] = [
        lambda words: "".join(words) == "".join(written),
        lambda words: len(words) == len(written) and all(map(fits, written, words)),
        lambda words: {*written} <= {*words},
        lambda words: _is_one_letter_off(written, words, real),
    ]
    for is_meant in rules if written else ():
        if found := [name for name, words in spelt.items() if is_meant(words)]:
            return found
    return []


def _words(name: str) -> list[str]:
    return [re.sub(r"(?<!\d)0+(?=\d)", "", each) for each in re.findall(r"[^\W_]+", name[:200].casefold())]


def _is_slip(given: str, right: str) -> bool:
    if min(len(given), len(right)) < 3 or not (given + right).isalpha():  # b1 and b2, or NO2 and SO2, are two things
        return False
    is_shortened = right.startswith(given) or given.startswith(right)
    return is_shortened or sorted(given) == sorted(right) or SequenceMatcher(None, given, right).ratio() >= 0.8


def _is_one_letter_off(written: list[str], words: list[str], real: set[str]) -> bool:
    """As "natural gaz" is. In so short a word, only the right words beside it show that the letter is a slip."""
    if len(words) < 2 or [*map(len, written)] != [*map(len, words)]:
        return False
    wrong = [(given, right) for given, right in zip(written, words, strict=True) if given != right]
    if len(wrong) != 1:
        return False
    given, right = wrong[0]
    is_a_word = len(given) >= 3 and (given + right).isalpha()
    return is_a_word and given not in real and sum(a != b for a, b in zip(given, right, strict=True)) == 1
