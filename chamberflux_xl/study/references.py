"""The works that the methods paragraph cites."""

# By scheme or IPCC report.
SOURCES = {
    "QR": "Wagner et al. 1997",
    "rQR": "Parkin et al. 2012",
    "HM": "Hutchinson & Mosier 1981",
    "rHM": "Hutchinson & Mosier 1981",
    "HMR": "Pedersen et al. 2010",
    "NDFE": "Livingston et al. 2006",
    "Exp": "Kutzbach et al. 2007",
    "KappaMax": "Hüppi et al. 2018",
    "AR6": "IPCC AR6, 2021",
    "AR5": "IPCC AR5, 2013",
    "AR4": "IPCC AR4, 2007",
    "SAR": "IPCC SAR, 1996",
}
_WORKS = {
    "Hüppi et al. 2018": "PLoS ONE 13: e0200876.",
    "Hutchinson & Mosier 1981": "Soil Science Society of America Journal 45: 311–316.",
    "IPCC AR4, 2007": "Climate Change 2007: The Physical Science Basis, table 2.14.",
    "IPCC AR5, 2013": "Climate Change 2013: The Physical Science Basis, table 8.7.",
    "IPCC AR6, 2021": "Climate Change 2021: The Physical Science Basis, table 7.15.",
    "IPCC SAR, 1996": "Climate Change 1995: The Science of Climate Change.",
    "Kutzbach et al. 2007": "Biogeosciences 4: 1005–1025.",
    "Livingston et al. 2006": "Soil Science Society of America Journal 70: 1459–1469.",
    "Parkin et al. 2012": "Journal of Environmental Quality 41: 705–715.",
    "Pedersen et al. 2010": "European Journal of Soil Science 61: 888–902.",
    "Venterea & Parkin 2012": "In: Managing Agricultural Greenhouse Gases, pp. 327–343. Academic Press.",
    "Venterea et al. 2009": "Soil Science Society of America Journal 73: 1087–1093.",
    "Venterea et al. 2020": "Journal of Environmental Quality 49: 1141–1155.",
    "Wagner et al. 1997": "Agronomy Journal 89: 279–284.",
    "Way et al. 2011": (
        "Calculation of effective gas flux from soil following band "
        "application of manure or fertilizer. ASABE."
    ),
}


def references(text: str) -> dict[str, str]:
    """Those that the text cites, and where each was published."""
    plain = text.replace("(", "").replace(")", "")
    return {cited: work for cited, work in _WORKS.items() if cited in plain}
