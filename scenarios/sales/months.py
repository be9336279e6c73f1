"""The names of months, weeks and weekdays in the main European languages."""

from functools import lru_cache

from .cells import unaccented

_MONTHS = """
    january february march april may june july august september october november december
    januar februar märz april mai juni juli august september oktober november dezember
    jänner feber maerz . . . . . . . . .
    . . mrz . . . . . . . . .
    janvier février mars avril mai juin juillet août septembre octobre novembre décembre
    enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
    gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
    janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro
    januari februari maart april mei juni juli augustus september oktober november december
    . . mrt . . . . . setiembre . . .
    januari februari marts april maj juni juli augusti september oktober november desember
    styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień
    stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października . .
    . . . . . . . . . . listopada grudnia
    январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь
    января февраля марта апреля мая июня июля августа сентября октября ноября декабря
"""
_NAMES = [
    (name, number)
    for line in _MONTHS.splitlines()
    for number, name in enumerate(unaccented(line).split(), 1)
]
_WEEKDAYS = """
    monday tuesday wednesday thursday friday saturday sunday weds
    montag dienstag mittwoch donnerstag freitag samstag sonntag
    lundi mardi mercredi jeudi vendredi samedi dimanche
    lunes martes miercoles jueves viernes sabado domingo
    lunedi martedi mercoledi giovedi venerdi sabato domenica
    maandag dinsdag woensdag donderdag vrijdag zaterdag zondag
"""
WEEK = r"(?:w|wk|week|kw|cw|woche|sem|semaine|semana|settimana|vecka|uge|uke)[-_. ]*"
"""A pattern for the word that stands before the number of a week."""


@lru_cache(maxsize=1024)
def month_named(word: str) -> int | None:
    """The month, from 1, whose name is `word` or starts with it. `word` is unaccented."""
    months = {number for name, number in _NAMES if len(word) > 2 and name.startswith(word)}
    return months.pop() if len(months) == 1 else None


def is_weekday(word: str) -> bool:
    """Whether `word`, which is unaccented, is the name of a weekday or its start."""
    return len(word) > 1 and any(name.startswith(word) for name in _WEEKDAYS.split())
