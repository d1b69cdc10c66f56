-- The postings of the `members`, each with what it is in the return and the day from which a return can hold it.
with own as (
    select
        postings.* exclude (rate),
        events.discovered_on,
        events.in_credit_rwa,
        -- An earlier close did not need the rates of the months after its year T.
        coalesce(postings.rate, rates.average) as rate
    from int_loss_postings as postings
    inner join int_loss_events as events on postings.event_id = events.event_id
    inner join members on postings.entity = members.member
    left join rates on postings.currency = rates.currency and last_day(postings.accounting_date) = rates.month_end
    where coalesce(events.occurred_on <= members.left_on, true)
),

first_losses as (
    select
        root_event_id,
        event_id,
        min({ 'booked_on': accounting_date, 'currency': currency, 'rate': rate }) as loss
    from own
    where counts and effect > 0 and local_amount > 0
    group by all
),

first_of_roots as (
    select
        root_event_id,
        min(loss) as loss
    from first_losses
    group by all
),

fifth_working_days as (
    select
        days.booked_on,
        list_extract(list_filter(
            list_transform(range(1, 60), lambda ahead: days.booked_on + cast(ahead as integer)),
            lambda day: isodow(day) < 6 and not list_contains(calendar.holidays, day)
        ), 5) as fifth_day
    from (select distinct struct_extract(loss, 'booked_on') as booked_on from first_losses) as days
    cross join calendar
),

-- A recovery that is booked on a linked event with no loss of its own is timed from the root's first loss.
with_losses as (
    select
        own.*,
        coalesce(first_losses.loss, first_of_roots.loss) as first_loss,
        struct_extract(first_loss, 'booked_on') as loss_booked_on,
        struct_extract(first_loss, 'currency') as loss_currency,
        struct_extract(first_loss, 'rate') as loss_rate
    from own
    left join first_losses on own.event_id = first_losses.event_id
    left join first_of_roots on own.root_event_id = first_of_roots.root_event_id
),

timed as (
    select
        with_losses.*,
        coalesce(is_recovery and accounting_date <= fifth_working_days.fifth_day, false) as is_rapid,
        -- A rapid recovery goes with its loss: in its period, and at its rate, so that a full one leaves nothing.
        if(is_rapid, loss_booked_on, accounting_date) as booked_on,
        if(is_rapid and currency = loss_currency, loss_rate, rate) as rate_used
    from with_losses
    left join fifth_working_days on with_losses.loss_booked_on = fifth_working_days.booked_on
),

-- A reversal with only a rapid recovery before it brings back the loss that the recovery took off.
matched as (
    select
        *,
        local_amount < 0 and bool_and(is_rapid) filter (where local_amount > 0)
            over (partition by event_id, kind order by accounting_date) as reverses_rapid
    from timed
)

select
    source_file,
    source_line,
    entity,
    root_event_id,
    event_id,
    posting_id,
    accounting_date,
    kind,
    currency,
    local_amount,
    rate_used as rate,
    local_amount * rate_used * if(effect = 0, 1, effect) as amount,
    is_rapid,
    booked_on,
    greatest(booked_on, discovered_on) as known_on,
    case
        when in_credit_rwa then 'in_credit_rwa'
        when not counts then 'no_effect'
        when is_rapid or reverses_rapid or not is_recovery then 'gross'
        when kind = 'insurance_recovery' then 'insurance'
        else 'direct'
    end as part
from matched
