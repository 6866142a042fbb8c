"""Invented files in the layouts that analysers write. All values are simulated.

`seconds` count from `start`. Every other series is an array as long, or one number. Gases are given in ppm and
water in ppm, whatever the file's unit. Each writer returns the path.
"""

import csv
import datetime
import io
import json
import zipfile
from dataclasses import dataclass

import numpy as np

from chamberflux_xl.readers.analysers.formats.catalogue import recognise
from chamberflux_xl.readers.analysers.log import Hints
from chamberflux_xl.study.samples import Source

_EPOCH = datetime.datetime(1970, 1, 1)


def clock_seconds(moment):
    """As a log counts them."""
    return (moment - _EPOCH).total_seconds()


def read_logs(path, **hints):
    return recognise(path).read(path, Source(path.name), Hints(**hints))


def read_log(path, **hints):
    (log,) = read_logs(path, **hints)
    return log


def _stamps(start, seconds):
    """Such as 2026-04-21T10:00:00.000."""
    offsets = np.round(np.asarray(seconds, float) * 1000).astype("timedelta64[ms]")
    return np.datetime_as_string(np.datetime64(start, "ms") + offsets).tolist()


def _rows(start, seconds, *series):
    columns = (np.broadcast_to(each, len(seconds)).tolist() for each in series)
    return zip(_stamps(start, seconds), *columns, strict=True)


def _written(path, lines, end="\n", encoding="utf-8"):
    path.write_bytes((end.join(lines) + end).encode(encoding))
    return path


def _wet(dry, water_ppm):
    return np.asarray(dry) * (1 - np.asarray(water_ppm) / 1e6)


def _write_li78(path, model, serial, start, seconds, gases, water_ppm, diag, remark):
    """`gases` has each one's unit and values in it."""
    names, units = "\t".join(gases), "\t".join(unit for unit, _ in gases.values())
    head = [
        f"Model:\t{model}",
        f"SN:\t{serial}",
        "Software Version:\t2.3.8",
        f"Timestamp:\t{start:%Y-%m-%d %H:%M:%S}",
        "Timezone:\tUTC",
        f"DATAH\tSECONDS\tNANOSECONDS\tNDX\tDIAG\tREMARK\tDATE\tTIME\tH2O\t{names}\tCAVITY_P\tCAVITY_T\t"
        "LASER_PHASE_P\tLASER_T\tRESIDUAL\tRING_DOWN_TIME\tTHERMAL_ENCLOSURE_T\tPHASE_ERROR\tLASER_T_SHIFT\t"
        "INPUT_VOLTAGE\tCHK",
        f"DATAU\tsecs\tnsecs\tindex\tdiag\t\tdate\ttime\tppm\t{units}\tkPa\t°C\tkPa\t°C\t\tµsecs\t°C\tcounts\t°C\tV\tCHK",
    ]
    line = (
        'DATA\t{}\t500000000\t{}\t{}\t"{}"\t{}\t{}\t{:.4f}' + "\t{:.5f}" * len(gases) + "\t39.7501\t55.0002\t"
        "27.9001\t37.0001\t0.00120001\t11.8001\t54.5001\t12.25\t-0.300001\t14.9001\t123"
    ).format
    unix = (clock_seconds(start) + np.asarray(seconds)).astype(np.int64)
    rows = _rows(start, seconds, unix, diag, water_ppm, *(values for _, values in gases.values()))
    body = (
        line(second, 4 * at, code, remark, stamp[:10], stamp[11:19], *values)
        for at, (stamp, second, code, *values) in enumerate(rows)
    )
    return _written(path, [*head, *body])


def write_li7810(path, start, seconds, co2_ppm, ch4_ppm, water_ppm, diag=0, serial="TG10-00001", remark=""):
    gases = {"CO2": ("ppm", co2_ppm), "CH4": ("ppb", np.asarray(ch4_ppm) * 1000)}
    return _write_li78(path, "LI-7810", serial, start, seconds, gases, water_ppm, diag, remark)


def write_li7820(path, start, seconds, n2o_ppm, water_ppm, diag=0, serial="TG20-00001", remark=""):
    gases = {"N2O": ("ppb", np.asarray(n2o_ppm) * 1000)}
    return _write_li78(path, "LI-7820", serial, start, seconds, gases, water_ppm, diag, remark)


def write_lgr(
    path,
    start,
    seconds,
    co2_ppm,
    ch4_ppm,
    water_ppm,
    fit_flag=3,
    serial="3K0001",
    date_order="dmy",
    signed=True,
):
    """The gases are the dry ones. `signed` adds the PGP block."""
    series = {
        "[CH4]_ppm": _wet(ch4_ppm, water_ppm),
        "[CO2]_ppm": _wet(co2_ppm, water_ppm),
        "[H2O]_ppm": water_ppm,
        "[CH4]d_ppm": ch4_ppm,
        "[CO2]d_ppm": co2_ppm,
    }
    others = {
        "GasP_torr": 140,
        "GasT_C": 24,
        "AmbT_C": 26,
        "RD0_us": 9,
        "RD1_us": 8,
        "LTC0_v": -0.2,
        "Batt_v": 5,
    }
    names = [name + ending for name in (*series, *others) for ending in ("", "_sd")]
    header = ",".join(
        f"{name:>15}" for name in ("SysTime", "Time", *names, "Fit_Flag", "MIU_VALVE", "MIU_DESC")
    )
    date = "{2}/{1}/{0}" if date_order == "dmy" else "{1}/{2}/{0}"
    line = (
        "{0:>25},{0:>25},"
        + "".join(f"{{{at}:15.6e}},   0.000000e+00," for at in range(2, 2 + len(series)))
        + "".join(f"{value:15.6e},   0.000000e+00," for value in others.values())
        + "{1:15d},             -1,       Disabled"
    ).format
    body = (
        line(f"{date.format(*stamp[:10].split('-'))} {stamp[11:]}", *values)
        for stamp, *values in _rows(start, seconds, fit_flag, *series.values())
    )
    block = [
        "",
        "-----BEGIN PGP MESSAGE-----",
        "Version: GnuPG v1",
        "",
        "12/34/abCD" * 6,
        "-----END PGP MESSAGE-----",
    ]
    return _written(
        path, [f"SN:{serial} BD:May 20 2019 VC:0000000", header, *body, *(block if signed else [])]
    )


def write_picarro(path, start, seconds, columns, water_ppm=10_000, alarm=0):
    """`columns` has the values by their headers, such as CO2_dry. Others make up the width of a G2508's lines."""
    spare = [f"peak_{number}" for number in range(31 - len(columns))]
    names = ["DATE", "TIME", "EPOCH_TIME", "ALARM_STATUS", "CavityPressure", "CavityTemp"]
    names += [*spare[:11], *columns, "H2O", *spare[11:]]
    one = f"{1:<26.10E}"
    line = (
        f"{{:26}}{{:26}}{{:<26.3f}}{{:<26}}{140:<26.10E}{45:<26.10E}{one * 11}"
        f"{'{:<26.10E}' * (len(columns) + 1)}{one * len(spare[11:])}"
    ).format
    unix = clock_seconds(start) + np.asarray(seconds)
    rows = _rows(start, seconds, unix, alarm, *columns.values(), np.asarray(water_ppm) / 1e4)
    body = (line(stamp[:10], stamp[11:], *values) for stamp, *values in rows)
    return _written(path, ["".join(f"{name:26}" for name in names), *body])


@dataclass
class Closure:
    """One that an instrument marks. `seconds` count from the closing at `start`, and are negative before it."""

    name: str
    start: datetime.datetime
    seconds: object
    co2_ppm: object
    ch4_ppm: object = 2.0
    water_ppm: object = 10_000
    temp_c: float = 20.0
    pressure_kpa: float = 100.0
    volume_cm3: float = 5000.0
    chamber_cm3: float = 4000.0
    area_cm2: float = 317.8
    dead_band_s: int = 10
    port: int = 1

    @property
    def first_water_mmol(self):
        return float(np.ravel(self.water_ppm)[0]) / 1000


LI8100_COLUMNS = ("Tcham", "Pressure", "H2O", "CO2", "Cdry", "Tbench", "V1", "Tboard", "Vin")


def write_li8100(path, closures, columns=LI8100_COLUMNS, serial="81A-0001", multiplexer_c=18.0):
    lines = []
    for number, each in enumerate(closures, 1):
        about = {
            "LI-8100": "     212\t      b8",
            "File Name": "simulated",
            "Serial Number": serial,
            "Software": "4.0.5",
            "Comments": "",
            "Obs#": number,
            "Port#": each.port,
            "Label": each.name,
            "TSource": "Tcham",
            "Tmux": multiplexer_c,
            "Vcham": each.chamber_cm3,
            "Area": each.area_cm2,
            "Vtotal": each.volume_cm3,
        }
        series = {
            "Tcham": each.temp_c,
            "Pressure": each.pressure_kpa,
            "H2O": np.asarray(each.water_ppm) / 1000,
            "CO2": _wet(each.co2_ppm, each.water_ppm),
            "Cdry": each.co2_ppm,
            "CH4_dry": np.asarray(each.ch4_ppm) * 1000,
            "Tbench": 51.7,
        }
        rows = _rows(each.start, each.seconds, each.seconds, *(series.get(name, 12.5) for name in columns))
        body = [
            "\t".join([f"{second:g}", stamp[:19].replace("T", " "), *(f"{value:.3f}" for value in values)])
            for stamp, second, *values in rows
        ]
        lines += [f"{label}:\t{value}" for label, value in about.items()]
        lines += [
            "\t".join(["Type", "Etime", "Date", *columns, "Annotation"]),
            *(f"1\t{row}" for row in body),
        ]
        initial = body[int(np.argmax(np.asarray(each.seconds) >= 0))]
        lines += [f"2\t{initial}", f"3\t{body[-1]}", f"4\t{body[-1]}", "CrvFitStatus:\tLin"]
        lines += [
            f"Dead Band:\t{each.dead_band_s // 60:02}:{each.dead_band_s % 60:02}",
            "TimeClosing:\t12",
            "",
        ]
    return _written(path, lines)


def write_smart_chamber(path, closures, serial="TG10-00001"):
    """Closures that follow each other with one name are the repetitions on a collar."""
    datasets = []
    for each in closures:
        if not datasets or each.name not in datasets[-1]:
            datasets.append({each.name: {"remark": 'a "wet" collar', "reps": {}}})
        repetitions = datasets[-1][each.name]["reps"]
        series = {
            "timestamp": each.seconds,
            "chamber_p": each.pressure_kpa,
            "chamber_p_t": 38.0,
            "chamber_t": each.temp_c,
            "soil_t": 9999,
            "ch4": np.asarray(each.ch4_ppm) * 1000,
            "co2": each.co2_ppm,
            "h2o": np.asarray(each.water_ppm) / 1000,
            "err": 0,
        }
        repetitions[f"REP_{len(repetitions) + 1}"] = {
            "header": {
                "Chamber": "82s-0001",
                "InstrumentModel": "LI-7810",
                "InstrumentSerialNumber": serial,
                "Date": f"{each.start:%Y-%m-%d %H:%M:%S}",
                "DeadBand": each.dead_band_s,
                "Area": each.area_cm2,
                "ChamVolume": each.chamber_cm3,
                "TotalVolume": each.volume_cm3,
            },
            "labels": {
                "etime": "timestamp",
                "pressure": "chamber_p",
                "temperature": "chamber_t",
                "h2o": "h2o",
            },
            "data": {
                name: np.broadcast_to(values, len(each.seconds)).tolist() for name, values in series.items()
            },
            "footer": {
                "P_o": each.pressure_kpa,
                "T_o": each.temp_c,
                "W_o": each.first_water_mmol,
                "fluxes": [],
            },
        }
    return _written(path, [json.dumps({"name": "simulated", "remark": "", "datasets": datasets}, indent=1)])


def write_li8250(path, closure):
    series = [
        ("LI-8250", "PA", "kPa", closure.pressure_kpa),
        ("LI-7810", "DIAGNOSTIC", "#", 0),
        ("LI-7810", "CO2_DRY", "umol+1mol-1", closure.co2_ppm),
        ("LI-7810", "H2O", "mmol+1mol-1", np.asarray(closure.water_ppm) / 1000),
        ("LI-7810", "CH4_DRY", "nmol+1mol-1", np.asarray(closure.ch4_ppm) * 1000),
        ("LI-7810", "PA_CAVITY", "kPa", 40.1),
        ("CHAMBER", "TA", "C", closure.temp_c),
        ("CHAMBER", "STATE", "#", np.where(np.asarray(closure.seconds) < 0, 1, 5)),
    ]
    devices, names, units, values = zip(*series, strict=True)
    rows = [
        ["LI-8250", "LI-8250", *devices],
        ["DATE", "TIME", *names],
        [f"[{unit}]" for unit in ("YYYYMMDD", "HHMMSS", *units)],
    ]
    for stamp, *row in _rows(closure.start, closure.seconds, *values):
        rows.append([stamp[:10].replace("-", ""), stamp[11:19].replace(":", ""), *row])
    data = io.StringIO()
    csv.writer(data).writerows(rows)
    about = {
        "CHAMBER": {
            "AREA": {"UNITS": "cm+2", "VALUE": closure.area_cm2},
            "VOLUME": {"UNITS": "cm+3", "VALUE": closure.chamber_cm3},
        },
        "FLUX": [{"DEADBAND": {"UNITS": "s", "VALUE": closure.dead_band_s}, "GAS": "CO2_DRY"}],
        "LI-8250": {"PORT": closure.port, "PORT_LABEL": closure.name, "SERIAL_NUMBER": "82m-0001"},
        "METADATA": {"VOLUME_TOTAL": {"UNITS": "cm+3", "VALUE": closure.volume_cm3}},
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data.csv", data.getvalue())
        archive.writestr("metadata.json", json.dumps(about))
    return path


def write_gasmet(path, start, seconds, co2_ppm, ch4_ppm, n2o_ppm, water_ppm, status="OK", basis="wet"):
    """The gases are written as they are given, and said to be wet or dry by `basis`."""
    components = {
        "Water vapor H2O": (np.asarray(water_ppm) / 1e4, "vol-%\twet"),
        "Carbon dioxide CO2": (co2_ppm, f"ppm\t{basis}"),
        "Carbon monoxide CO": (0.1, f"ppm\t{basis}"),
        "Nitrous oxide N2O": (n2o_ppm, f"ppm\t{basis}"),
        "Ammonia NH3": (0.02, f"ppm\t{basis}"),
        "Methane CH4": (ch4_ppm, f"ppm\t{basis}"),
        "Pressure": (985.0, "mbar\tN/A"),
        "Cell temperature": (45.0, "°C\tN/A"),
    }
    names = "".join(f"{name}\tUnit\t Compensation\t Residual\t" for name in components)
    lines = [f"Line\tDate\tTime\tSpectrumFile\tLibraryFile\t{names} Status"]
    for stamp, word, *values in _rows(start, seconds, status, *(values for values, _ in components.values())):
        cells = "".join(
            f"{value:.4f}\t{unit}\t0.0010\t"
            for value, (_, unit) in zip(values, components.values(), strict=True)
        )
        files = "C:\\Samples\\SAMPLE_1.SPEX\tGAS-APP-006_SN00001_Rev1.CLIB"
        lines.append(f"0\t{stamp[:10]}\t{stamp[11:19]}\t{files}\t{cells}{word}")
    return _written(path, lines, "\r\n", "latin-1")


def write_li850(path, start, seconds, co2_ppm, water_ppm):
    names = "CO₂_(µmol_mol⁻¹)\tH₂O_(mmol_mol⁻¹)\tH₂O_(°C)\tCell_Temperature_(°C)\tCell_Pressure_(kPa)"
    head = [f'"{start:%Y-%m-%d at %H:%M}"', f"System_Date_(Y-M-D)\tSystem_Time_(h:m:s)\t{names}\t"]
    body = (
        f"{stamp[:10]}\t{stamp[11:19]}\t{co2:.5e}\t{water / 1000:.5e}\t1.2e1\t5.15e1\t1.018e2\t"
        for stamp, co2, water in _rows(start, seconds, co2_ppm, water_ppm)
    )
    return _written(path, [*head, *body], "\r\n")


def write_aeris(path, start, seconds, co2_ppm, n2o_ppm, water_ppm):
    header = "Time Stamp,Inlet Number,P (mbars),Tgas(degC),CO2 (ppm),H2O (ppm),N2O (ppm),Latitude,Longitude"
    body = (
        f"{stamp[5:7]}/{stamp[8:10]}/{stamp[:4]} {stamp[11:]},1,140.0,42.2,{co2:.3f},{water:.2f},{n2o:.6f},"
        "No Data,No Data"
        for stamp, co2, n2o, water in _rows(start, seconds, co2_ppm, n2o_ppm, water_ppm)
    )
    return _written(path, [header, *body])


def write_egm4(path, closures):
    """Their names must be numbers."""
    inputs = "\t".join(f"Input {letter}" for letter in "ABCDEFGH")
    names = f"Plot\tRecNo\tDay\tMonth\tHour\tMin\tCO2 Ref\tmb Ref\tmbR Temp\t{inputs}\tATMP\tProbe Type"
    body = [
        f"{each.name:0>2}\t{at:04}\t{stamp[8:10]}\t{stamp[5:7]}\t{stamp[11:13]}\t{stamp[14:16]}\t{co2:05.0f}\t00.0\t"
        f"+00.0\t0000\t000.0\t000.0\t0000\t{second:04.0f}\t+00.00\t00\t00\t{each.pressure_kpa * 10:04.0f}\t08"
        for each in closures
        for at, (stamp, second, co2) in enumerate(
            _rows(each.start, each.seconds, each.seconds, each.co2_ppm), 1
        )
    ]
    lines = [";EGM-4 Data", ";SoftwareVersion=1.05", f";{names}", *body, f";Received {len(body)} record(s)"]
    return _written(path, lines, "\r\n")


def write_egm5(path, closures):
    """Their names must be numbers."""
    lines = [
        "Tag(M3),Date,Time,Plot_No,Rec_No,CO2,Pressure,Flow,H2O,Tsen,O2,Error,Aux_V,PAR,Tsoil,Tair,Msoil",
        "Zero",
    ]
    for each in closures:
        body = [
            f"{stamp[8:10]}/{stamp[5:7]}/{stamp[2:4]},{stamp[11:19]},{each.name:>6},     1,{co2:6.0f},"
            f"{each.pressure_kpa * 10:7.1f}, 300,{each.first_water_mmol * each.pressure_kpa / 100:4.1f}, 0.0, 0.0,  0,"
            f" 0.0000,     0,15.0,{each.temp_c:4.1f}, 0.0, {20 if second < each.dead_band_s else 25},     0,"
            f"{second:6.0f}, 0.0000, 0.0000"
            for stamp, second, co2 in _rows(each.start, each.seconds, each.seconds, each.co2_ppm)
        ]
        lines += ["Start", *(f"M5,{row}" for row in body), f"R5,{body[-1]}", "End"]
    return _written(path, lines)
