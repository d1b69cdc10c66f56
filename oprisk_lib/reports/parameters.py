"""The names of the rules' parameters."""

from oprisk_lib.wording.words import Words

PARAMETERS = {
    "years": Words("Years: financial or rolling", "年度：會計年度或滾動年度"),
    "bi_years": Words("Years in the BI", "營運指標之年數"),
    "interest_cap": Words("Cap on net interest, as a share of assets", "淨利息占生息資產之上限"),
    "bucket_limits": Words("Bucket limits", "組別上限"),
    "marginal_coefficients": Words("Marginal coefficients", "邊際係數"),
    "loss_window_years": Words("Years in the loss window", "損失觀察期年數"),
    "minimum_loss_years": Words("Fewest years of loss data", "損失資料最低年數"),
    "loss_thresholds": Words("Loss thresholds", "損失門檻"),
    "use_higher_threshold": Words("Buckets 2 and 3 use the higher threshold", "第二、三組採較高門檻"),
    "loss_multiple": Words("Multiple of the average loss", "年平均損失之倍數"),
    "ilm": Words("ILM: formula or one", "內部損失乘數：依公式或設為 1"),
    "ilm_exponent": Words("Exponent in the ILM", "內部損失乘數之指數"),
    "ilm_floor": Words("Floor on the ILM", "內部損失乘數之下限"),
    "bucket_1_uses_losses": Words("Bucket 1 uses losses", "第一組採用損失資料"),
    "rwa_multiple": Words("RWA for each unit of capital", "加權風險性資產為資本之倍數"),
    "exclusion_materiality": Words("Least share of an excluded loss", "排除損失之重要性門檻"),
    "exclusion_minimum_years": Words("Years on the books before an exclusion", "排除前之最低入帳年數"),
    "divested_must_be_material": Words("That share applies to a divested business", "已剝離業務亦適用重要性門檻"),
    "or1_from": Words("OR1 is required from", "應揭露 OR1 之起點"),
    "or1_reporting_dates": Words("Reporting dates whose highest BI decides OR1", "判定 OR1 時取最高營運指標之報導日數"),
    "layout": Words("Layout of the tables", "揭露表格之格式"),
    "bia_alpha": Words("BIA: alpha", "基本指標法：α"),
    "betas": Words("TSA: beta of each business line", "標準法（Basel II）：各業務別之 β"),
    "asa_loan_factor": Words("ASA: loan factor", "選擇性標準法：放款係數"),
    "asa_books_beta": Words("ASA: beta of both loan books", "選擇性標準法：兩類放款合併之 β"),
    "asa_other_beta": Words("ASA: beta of the other six lines", "選擇性標準法：其餘六項業務合併之 β"),
}

SHARES = (
    *("interest_cap", "marginal_coefficients", "exclusion_materiality"),
    *("bia_alpha", "betas", "asa_loan_factor", "asa_books_beta", "asa_other_beta"),
)

ORIGINS = {
    "checked": Words("Checked", "已核對"),
    "unchecked": Words("Not checked", "未核對"),
    "confirmed": Words("Confirmed by the bank", "銀行已確認"),
    "overridden": Words("Overridden", "已覆寫"),
}
