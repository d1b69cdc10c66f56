"""These are the kinds of loss event that happen in the synthetic group."""

from typing import NamedTuple


class LossKind(NamedTuple):
    event_type: str
    level_2: str
    weight: int  # how often it happens
    severity: float  # its median loss, against the other kinds'
    booking: str  # charge, lawsuit, damage, theft or timing
    lines: str  # the business lines it can happen in; blank for any
    en: str
    zh: str
    in_credit_rwa: bool = False
    market_related: bool = False


_CUSTOMERS = "retail_banking commercial_banking"
_CARDS = "retail_banking payment_and_settlement"
_MARKETS = "trading_and_sales asset_management retail_brokerage"
_MONEY = f"{_CUSTOMERS} payment_and_settlement agency_services retail_brokerage"

# fmt: off
LOSS_KINDS = (
    LossKind("internal_fraud", "theft_and_fraud", 3, 2.0, "theft", _MONEY,
          "An employee moved money out of dormant accounts", "行員挪用靜止戶存款"),
    LossKind("internal_fraud", "unauthorised_activity", 2, 4.0, "charge", _MARKETS,
          "A dealer hid positions above the desk's limit", "交易員隱匿超限部位", market_related=True),
    LossKind("external_fraud", "theft_and_fraud", 22, 0.4, "theft", _CARDS,
          "Counterfeit cards were used abroad", "偽卡於境外遭盜刷"),
    LossKind("external_fraud", "theft_and_fraud", 7, 1.0, "theft", _MONEY,
          "A transfer was made on a forged instruction", "依偽造之指示匯出款項"),
    LossKind("external_fraud", "theft_and_fraud", 5, 1.5, "theft", _CUSTOMERS,
          "A loan was obtained with false statements of income", "借款人以不實財力證明詐貸", in_credit_rwa=True),
    LossKind("external_fraud", "systems_security", 5, 0.9, "theft", _MONEY,
          "Online accounts were taken over after phishing", "網路銀行帳戶遭釣魚盜用"),
    LossKind("employment_practices", "employee_relations", 3, 0.6, "lawsuit", "",
          "Claim for unpaid overtime", "加班費爭議求償"),
    LossKind("employment_practices", "safe_environment", 1, 0.3, "charge", "",
          "Compensation for an injury at work", "職業災害補償"),
    LossKind("employment_practices", "diversity_and_discrimination", 1, 0.7, "lawsuit", "",
          "Claim of discrimination in promotion", "升遷歧視申訴"),
    LossKind("clients_products", "suitability_disclosure_fiduciary", 6, 3.0, "lawsuit",
          f"{_CUSTOMERS} {_MARKETS} corporate_finance",
          "Clients were not told of a product's risks", "銷售商品未充分揭露風險"),
    LossKind("clients_products", "improper_practices", 2, 5.0, "lawsuit", "",
          "Fine for weak checks against money laundering", "洗錢防制缺失遭裁罰"),
    LossKind("clients_products", "product_flaws", 3, 2.0, "lawsuit", _CUSTOMERS,
          "Refunds after a flaw in the interest formula", "計息公式瑕疵，退還溢收利息"),
    LossKind("clients_products", "advisory_activities", 3, 3.0, "lawsuit", "corporate_finance asset_management",
          "Dispute over advice given to a client", "顧問服務爭議"),
    LossKind("physical_assets", "disasters", 3, 0.6, "damage", "",
          "A storm flooded an office", "颱風造成營業場所淹水"),
    LossKind("business_disruption", "systems", 4, 0.9, "damage", "",
          "A failed upgrade stopped service for hours", "系統升級失敗，服務中斷數小時"),
    LossKind("execution_delivery", "transaction_processing", 12, 0.7, "theft", _MONEY,
          "A payment was sent twice", "款項重複匯出"),
    LossKind("execution_delivery", "transaction_processing", 16, 1.2, "charge", _MARKETS,
          "An order was entered on the wrong side and closed at a loss", "下單買賣方向錯誤，反向沖銷產生損失",
          market_related=True),
    LossKind("execution_delivery", "monitoring_and_reporting", 2, 1.2, "timing", "",
          "Fees overstated in earlier years were corrected", "更正以前年度溢列之手續費收入"),
    LossKind("execution_delivery", "customer_intake", 3, 1.5, "charge", _CUSTOMERS,
          "Collateral was not registered and could not be enforced", "擔保品漏未設定，無法受償", in_credit_rwa=True),
    LossKind("execution_delivery", "customer_account_management", 6, 0.6, "charge", f"{_MONEY} asset_management",
          "A client's instruction was missed and made good", "漏未執行客戶指示，賠付差額"),
    LossKind("execution_delivery", "vendors_and_suppliers", 2, 0.8, "lawsuit", "",
          "Dispute with a supplier over a contract", "與委外廠商之合約爭議"),
)
# fmt: on
