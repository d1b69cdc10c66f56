-- Select the losses that reach the threshold of each `detailed` scope.
select
    detailed.place,
    losses.*,
    losses.gross - losses.recoveries as net
from loss_data_set as losses
inner join detailed on losses.entity = detailed.entity and losses.basis = detailed.basis
where if(detailed.threshold = 'higher', losses.meets_higher, losses.meets_lower)
