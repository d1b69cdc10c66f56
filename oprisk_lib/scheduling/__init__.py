"""What the Airflow DAGs need to know, without importing Airflow."""
