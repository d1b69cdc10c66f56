"""The Airflow DAGs call this package for all their work. It does not import Airflow."""
