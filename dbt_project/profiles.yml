oprisk:
  target: duckdb
  outputs:
    duckdb:
      type: duckdb
      # Relative, and dbt starts in the run's work folder: a user's path never passes through Jinja.
      path: warehouse.duckdb
      threads: 1
      keep_open: false # the close opens the file between dbt's commands
      config_options:
        autoinstall_known_extensions: false
        autoload_known_extensions: false
        memory_limit: "{{ env_var('OPRISK_MEMORY_LIMIT', '1.5GB') }}"
        preserve_insertion_order: false
