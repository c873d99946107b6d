"""The fields of HVDC, FACTS and induction machine records, by the RAW version that set them."""

_BRIDGE = "I NB ANMX ANMN RC XC EBAS TR TAP TMX TMN STP"
_VSC = "I TYPE MODE DCSET ACSET ALOSS BLOSS MINLOSS SMAX IMAX PWF MAXQ MINQ VSREG"
MOTOR = "I ID STAT SC DC AREA ZONE OWNER TC BC MBASE RATEKV PC PSET"
MOTOR_WITH_NAME = MOTOR.replace(" OWNER ", " OWNER NAME ")
DEVICE_LAYOUTS = {
    23: {
        "two-terminal DC": "NAME MDC RDC SETVL VSCHD VCMOD RCOMP",
        "converter": f"{_BRIDGE} IC IF IT ID XCAP",
        "multi-terminal DC": "NAME NCONV NDCBS NDCLN MDC VCONV VCMOD VCONVN",
        "multi-terminal converter": f"{_BRIDGE} SETVL DCPF MARG CNVCOD",
        "DC bus": "IDC IB AREA ZONE DCNAME IDC2 RGRND",
        "DC link": "IDC JDC DCCKT RDC",
        "FACTS": "NAME I J MODE PDES QDES VSET SHMX TRMX VTMN VTMX VSMX IMX LINX"
        " RMPCT OWNER SET1 SET2 VSREF FCREG",
    },
    29: {"VSC DC": "NAME MDC RDC", "VSC converter": f"{_VSC} RMPCT"},
    31: {
        "DC link": "IDC JDC DCCKT MET RDC",
        "induction machine": MOTOR,
    },
    35: {"converter": f"{_BRIDGE} IC ND IF IT ID XCAP", "VSC converter": f"{_VSC} NREG RMPCT"},
    36: {"induction machine": MOTOR_WITH_NAME},
}
