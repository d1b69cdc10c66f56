"""The reports give these names to the rules' parameters."""

from oprisk_lib.messages import msg

PARAMETERS = {
    "years": msg("Years: financial or rolling"),
    "bi_years": msg("Years in the BI"),
    "interest_cap": msg("Cap on net interest, as a share of assets"),
    "bucket_limits": msg("Bucket limits"),
    "marginal_coefficients": msg("Marginal coefficients"),
    "loss_window_years": msg("Years in the loss window"),
    "minimum_loss_years": msg("Fewest years of loss data"),
    "loss_thresholds": msg("Loss thresholds"),
    "use_higher_threshold": msg("Buckets 2 and 3 use the higher threshold"),
    "loss_multiple": msg("Multiple of the average loss"),
    "ilm": msg("ILM: formula or one"),
    "ilm_exponent": msg("Exponent in the ILM"),
    "ilm_floor": msg("Floor on the ILM"),
    "bucket_1_uses_losses": msg("Bucket 1 uses losses"),
    "rwa_multiple": msg("RWA for each unit of capital"),
    "exclusion_materiality": msg("Least share of an excluded loss"),
    "exclusion_minimum_years": msg("Years on the books before an exclusion"),
    "divested_must_be_material": msg("That share applies to a divested business"),
    "or1_from": msg("OR1 is required from"),
    "or1_reporting_dates": msg("Reporting dates whose highest BI decides OR1"),
    "layout": msg("Layout of the tables"),
    "bia_alpha": msg("BIA: alpha"),
    "betas": msg("TSA: beta of each business line"),
    "asa_loan_factor": msg("ASA: loan factor"),
    "asa_books_beta": msg("ASA: beta of both loan books"),
    "asa_other_beta": msg("ASA: beta of the other six lines"),
}

SHARES = (
    *("interest_cap", "marginal_coefficients", "exclusion_materiality"),
    *("bia_alpha", "betas", "asa_loan_factor", "asa_books_beta", "asa_other_beta"),
)

ORIGINS = {
    "checked": msg("Checked"),
    "unchecked": msg("Not checked"),
    "confirmed": msg("Confirmed by the bank"),
    "overridden": msg("Overridden"),
}
