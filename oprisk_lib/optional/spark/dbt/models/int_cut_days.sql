select * from {{ source('landed', 'cut_days') }}
