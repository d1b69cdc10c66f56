oprisk_on_spark:
  target: spark
  outputs:
    spark:
      type: spark
      method: session # the one that the worker has started
      host: unused
      schema: global_temp
      threads: 1
