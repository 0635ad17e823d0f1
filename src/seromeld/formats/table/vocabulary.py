"""Words for the same thing in English, French, Portuguese and Spanish, in folded form."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

_PUNCTUATION = re.compile(r"[\W_]+")


@lru_cache(maxsize=10_000, typed=True)
def fold(text: object) -> str:
    """Text without case, accents or punctuation: ' Année  (début)' becomes 'annee_debut'."""
    plain = without_accents(str(text)[:500])
    return plain if plain.isalnum() else _PUNCTUATION.sub("_", plain).strip("_")


def name_key(name: str) -> str:
    """What two spellings of one name share: all but case, accents, spacing and a full stop."""
    return " ".join(without_accents(name).split()).removesuffix(".")


def without_accents(text: str) -> str:
    """And in lower case."""
    if text.isascii():
        return text.lower()
    plain = unicodedata.normalize("NFKD", text.casefold())
    return "".join(char for char in plain if not unicodedata.combining(char))


@cache
def _listed() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def words_for(meaning: str) -> frozenset[str]:
    """A list from the section `words` of `vocabulary.toml`."""
    return frozenset(_listed()["words"][meaning].split())


@lru_cache(maxsize=1_000)
def loose_entries(role: str) -> dict[frozenset[str], int]:
    """The further headers of a role in `vocabulary.toml`, by their key, with their rank."""
    section = _listed().get(role)
    headers = section.get("headers", "").split() if isinstance(section, dict) else []
    ranks = reversed(list(enumerate(headers)))
    return {loose_key(header, role): rank for rank, header in ranks}


@lru_cache(maxsize=50_000)
def loose_key(header: str, role: str) -> frozenset[str]:
    """The words of a header that say what it is."""
    listed = _listed()
    fillers = [listed["filler"][name] for name in listed.get(role, {}).get("filler", ())]
    words = words_in(header)
    if len(words) == 1 and (own := listed.get(role, {}).get("headers")):
        # Stata and SAS exports write DateOfDiagnosis in one case.
        known = {*re.findall("[a-z0-9]{3,}", " ".join([own, *fillers])), "of", "de"}
        parts = re.findall("|".join(sorted(known, key=lambda word: (-len(word), word))), words[0])
        words = parts if "".join(parts) == words[0] else words
    return frozenset(words) - set(" ".join([listed["joining"], *fillers]).split())


def words_in(header: str) -> list[str]:
    """Folded, with CamelCase split: DateOfHIVDiagnosis is date, of, hiv, diagnosis."""
    parted = re.sub(r"(?<=[a-zà-ÿ])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", header[:200])
    return [word for word in fold(parted).split("_") if word]


def _meanings(words_by_meaning: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in words_by_meaning.items() for word in words.split()}


SYNONYMS = {
    "age": "idade edad",
    "age_group": "ages age_band groupe_d_age groupe_age tranche_d_age classe_d_age faixa_etaria "
    "grupo_etario grupo_de_idade grupo_de_edad grupo_edad age idade edad",
    "area": "zone zona area_code district distrito commune municipality municipio quartier bairro "
    "barrio",
    "count": "cases nombre effectif cas casos numero contagem conteo recuento",
    "country": "pays pais",
    "deaths": "deces morts obitos mortes muertes defunciones fallecimientos",
    "delay": "delai retard atraso retraso demora",
    "group": "groupe grupo",
    "incidence": "incidencia",
    "indicator": "indicateur indicador",
    "period": "periode periodo",
    "person_years": "personnes_annees annees_personnes pessoas_ano pessoas_anos anos_pessoa "
    "personas_ano anos_persona",
    "population": "populacao poblacion",
    "positive": "positives positif positifs positivo positivos positivas",
    "prevalence": "prevalencia hiv_prevalence prevalence_vih prevalencia_vih prevalencia_hiv",
    "region": "regiao province provincia",
    "se": "standard_error erreur_type erreur_standard erro_padrao error_estandar error_tipico",
    "sex": "gender sexe sexo genre genero",
    "site": "clinic clinique sitio local clinica posto",
    "tested": "sample_size testes testees testados testadas examinados examinadas analizados "
    "analizadas taille_echantillon taille_de_l_echantillon tamanho_da_amostra amostra "
    "tamano_de_muestra tamano_de_la_muestra muestra",
    "value": "valeur valor",
    "year": "annee an ano anio",
}

SEXES = _meanings(
    {
        "male": "male males man men masculin homme hommes h masculino homem homens hombre hombres "
        "varon varones",
        "female": "female females f woman women feminin femme femmes feminino femenino mulher "
        "mulheres mujer mujeres",
        "both": "both both_sexes all total persons ensemble tous les_deux deux_sexes ambos "
        "ambos_sexos ambos_os_sexos todos",
    }
)
FLAGS = _meanings(
    {
        "yes": "1 true yes y vrai oui verdadeiro sim verdadero si",
        "no": "0 false no n faux non falso nao",
    }
)
AGE_WORDS = _meanings(
    {
        "all": "all all_ages tous tous_ages todas todas_as_idades todas_las_edades",
        "unknown": "unknown not_stated ns inconnu non_declare desconhecida desconhecido ignorada "
        "ignorado desconocida desconocido",
    }
)
TOTALS = frozenset(_meanings({"total": "total totals totaux totais totales grand_total subtotal "
    "sub_total sous_total total_general total_geral total_national total_nacional sum somme soma "
    "suma all_sites all_clinics all_groups all_areas all_districts tous_les_sites tous_sites "
    "todos_os_sitios todos_los_sitios"}))  # fmt: skip
PERCENT_WORDS = frozenset(_meanings({"percent": "percent percentage pct pourcent pourcentage "
    "percentagem porcentagem percentual porcentaje"}))  # fmt: skip
MISSING_NUMBERS = frozenset({"na", "n/a", "#n/a", "nan", "null", "none", "nd", "n.d.", "n/d", "s/d",
    ".", "..", "...", "…", "-", "–", "—"})  # fmt: skip
FOOTNOTE = re.compile(
    r"\s*(\*|# |```|(sources?|notes?|fontes?|fuentes?|notas?)\s*:)", re.IGNORECASE
)
