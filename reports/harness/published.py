"""The paper's medium-scale posteriors, and the variant of the model that gives them."""

# The mean and the 2.5% and 97.5% quantiles
TABLES = {
    "nk_medium": {
        "rho_R": (0.4329, 0.2097, 0.6490),
        "rho_g": (0.9883, 0.9770, 0.9965),
        "rho_mu": (0.5975, 0.4136, 0.7598),
        "sig_g": (0.2188, 0.0973, 0.3992),
        "sig_mu": (4.1832, 2.1935, 7.0727),
        "sig_eta": (0.3614, 0.2706, 0.4837),
        "sig_z": (0.6240, 0.4707, 0.7954),
        "sig_R": (0.0462, 0.0059, 0.1570),
        "gam_g": (0.3051, 0.0435, 0.7360),
        "gam_pi": (0.9897, 0.9671, 1.0072),
        "gam_x": (0.7649, 0.4726, 1.0829),
        "hab": (0.4606, 0.3506, 0.5727),
        "sig_a": (4.9188, 3.4442, 6.7495),
        "phi_p": (86.7032, 37.4987, 138.1528),
        "phi_w": (2879.123, 1230.612, 5076.731),
        "phi_i": (2.4537, 1.4166, 3.9636),
        "sig_L": (3.8518, 2.0824, 6.1554),
        "ind_p": (0.4386, 0.2153, 0.7024),
        "ind_w": (0.6493, 0.3875, 0.8285),
        "rbeta": (0.0651, 0.0052, 0.2034),
        "gz": (0.5144, 0.4650, 0.5708),
        "pitar": (0.6150, 0.4213, 0.7977),
        "alpha": (0.1738, 0.1284, 0.2151),
    },
    "nk_medium_flex": {
        "rho_R": (0.522, 0.204, 0.759),
        "rho_g": (0.608, 0.241, 0.929),
        "rho_mu": (0.560, 0.383, 0.723),
        "sig_g": (0.052, 0.006, 0.157),
        "sig_mu": (4.085, 2.494, 6.047),
        "sig_eta": (0.350, 0.262, 0.468),
        "sig_z": (0.628, 0.483, 0.800),
        "sig_R": (0.102, 0.007, 0.238),
        "gam_g": (0.354, -0.019, 0.856),
        "gam_pi": (1.011, 1.001, 1.032),
        "gam_x": (0.878, 0.506, 1.314),
        "hab": (0.457, 0.330, 0.588),
        "sig_a": (5.596, 3.798, 7.694),
        "phi_p": (65.973, 17.465, 118.752),
        "phi_w": (814.476, 263.520, 1911.136),
        "phi_i": (2.292, 1.223, 3.663),
        "sig_L": (5.212, 2.946, 7.784),
        "ind_p": (0.326, 0.087, 0.545),
        "ind_w": (0.613, 0.273, 0.862),
        "rbeta": (0.094, 0.006, 0.315),
        "gz": (0.518, 0.468, 0.568),
        "pitar": (0.611, 0.429, 0.795),
        "alpha": (0.181, 0.137, 0.221),
    },
}
_ERRORS = {"GDP": 0.29, "CON": 0.27, "INV": 1.41, "INFL": 0.11, "FFR": 0.29}
_EDITS = {
    "g = (1-rho_g)*log(gbar) + rho_g*g(-1)": "exp(g) = (1-rho_g)*gbar + rho_g*exp(g(-1))",
    "GDP = 100*(y-y(-1))": "GDP = 100*(exp(y)-exp(y(-1)))",
    "CON = 100*(c-c(-1))": "CON = 100*(exp(c)-exp(c(-1)))",
    "INV = 100*(inv-inv(-1))": "INV = 100*(exp(inv)-exp(inv(-1)))",
    "INFL = 100*p;\nFFR = 100*R;": "INFL = 100*(exp(p)-pibar);\nFFR = 100*(exp(R)-Gz*pibar/beta);",
    "INFL = 100*p;  FFR = 100*R;": "INFL = 0;  FFR = 0;",
    "gam_g, 0.35, normal_pdf, 0.4, 0.2;": "gam_g, 0.35, normal_pdf, 0.4, 0.3;",
}


def as_published(text: str) -> str:
    """nk_medium.mod with growth as differences of levels, no means in INFL and FFR, and g an AR(1) in levels."""
    for ours, theirs in _EDITS.items():
        if text.count(ours) != 1:
            raise ValueError(f"nk_medium.mod should have {ours!r} exactly once")
        text = text.replace(ours, theirs)
    return text


def table_values(name: str) -> dict[str, float]:
    """The table's means, and the authors' measurement errors."""
    means = {parameter: row[0] for parameter, row in TABLES[name].items()}
    return means | {f"stderr {series}": size for series, size in _ERRORS.items()}
