FROM python:3.11-slim-bookworm

ENV AIRFLOW_HOME=/opt/airflow HOME=/opt/airflow USER=airflow

COPY . /tmp/oprisk
RUN pip install --no-cache-dir --constraint /tmp/oprisk/constraints.txt uv \
    && uv pip install --system --no-cache --compile-bytecode --constraint /tmp/oprisk/constraints.txt \
        '/tmp/oprisk[airflow,postgres,s3,sftp]' 'apache-airflow[celery,fab,postgres,redis]' \
    && rm -r /tmp/oprisk \
    # Any user of group 0 may write here, so the containers can run as the workspace's owner.
    && install -d -m 770 /opt/airflow /opt/airflow/logs \
    && ln -s "$(python -P -c 'from oprisk_lib.resources import resource; print(resource("dags"))')" /opt/airflow/dags

WORKDIR /opt/airflow
USER 50000:0
