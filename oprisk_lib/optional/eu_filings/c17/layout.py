"""These codes of C 17.01 and C 17.02 come from the EBA's DPM 2.0, release 4.2."""

SOURCE = "Regulation 2021/451, Annex II, paragraphs 142–157"

# In the order of the row blocks, which is not Basel's: retail brokerage comes third.
LINES = (
    *("corporate_finance", "trading_and_sales", "retail_brokerage", "commercial_banking", "retail_banking"),
    *("payment_and_settlement", "agency_services", "asset_management", "corporate_items"),
)

# In the order of the columns, each with its code in C 17.02.
EVENT_TYPES = {
    "internal_fraud": "eba_qET:qx2065",
    "external_fraud": "eba_qET:qx2068",
    "employment_practices": "eba_qET:qx2071",
    "clients_products": "eba_qET:qx2067",
    "physical_assets": "eba_qET:qx2070",
    "business_disruption": "eba_qET:qx2066",
    "execution_delivery": "eba_qET:qx2069",
}

LEI_CODE = "eba_qCO:qx2000"

BANDS = (10_000, 20_000, 100_000, 1_000_000)  # in euros; each starts at its bound
LARGE_LOSS = 100_000  # in euros, from which C 17.02 may list an event
OTHERS_LISTED = 10  # beside the largest of each event type
