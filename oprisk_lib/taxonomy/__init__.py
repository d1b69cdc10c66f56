"""The vocabularies name the categories of the input tables, and list the spellings that are accepted for each."""

from oprisk_lib.taxonomy.vocabulary import VOCABULARIES, Term, fold, label, names, synonyms, terms

__all__ = ["VOCABULARIES", "Term", "fold", "label", "names", "synonyms", "terms"]
