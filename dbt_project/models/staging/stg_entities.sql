select
    entities.entity,
    entities.name,
    entities.parent,
    entities.opened_on,
    entities.acquired_on,
    entities.divested_on,
    entities.merged_into,
    entities.merged_on,
    entities.loss_data_from,
    entities.lei,
    entities.country,
    entities.source_file,
    entities.source_line,
    coalesce(entities.currency, settings.currency) as currency,
    coalesce(entities.consolidated, false) as consolidated,
    coalesce(entities.loss_data_qualified, true) as loss_data_qualified
from {{ source('landed', 'entities') }} as entities
cross join {{ source('parameters', 'settings') }} as settings
