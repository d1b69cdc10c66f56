-- Each of `postings` in each of the `chosen` scopes that holds its entity. The models decided what counts: a posting
-- is in a scope's loss data set or it is not. `why` only names the reason.
with verdicts as (
    select
        loss_data_set.*,
        if(chosen.is_higher, loss_data_set.meets_higher, loss_data_set.meets_lower) as meets_threshold
    from loss_data_set
    inner join chosen on loss_data_set.entity = chosen.entity and loss_data_set.basis = chosen.basis
),

members as (
    select members.*
    from int_scope_members as members
    semi join chosen on members.entity = chosen.entity and members.basis = chosen.basis
)

select
    postings.*,
    members.entity as head,
    members.basis,
    years.years_back,
    verdicts.root_net,
    case
        when not postings.counts then if(events.in_credit_rwa, 'in_credit_rwa', 'no_effect')
        when not verdicts.meets_threshold then 'below_threshold'
        when verdicts.is_excluded then 'excluded'
        when verdicts.meets_threshold then 'counted'
        when events.occurred_on > members.moved_out_on then 'after_move'
        when years.years_back is not null then 'before_loss_data'
        when postings.accounting_date > (select max(int_years.year_end) from int_years) then 'after_year_t'
        else 'before_window'
    end as why
from postings
inner join members on postings.entity = members.member
inner join int_loss_events as events on postings.event_id = events.event_id
left join int_years as years
    on years.is_loss_year and postings.accounting_date between years.year_start and years.year_end
left join verdicts
    on
        members.entity = verdicts.entity
        and members.basis = verdicts.basis
        and postings.event_id = verdicts.event_id
        and years.years_back = verdicts.years_back
