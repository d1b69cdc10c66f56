"""The categories of the input tables, in English and Traditional Chinese."""

from oprisk_lib.taxonomy.vocabulary import VOCABULARIES, Term, fold, label, synonyms, terms

__all__ = ["VOCABULARIES", "Term", "fold", "label", "synonyms", "terms"]
