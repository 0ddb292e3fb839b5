"""Small generated files in the publishers' layouts."""

import io

import openpyxl

MONTHS = ["JAN", "FEV", "MAR", "ABR", "MAI", "JUN", "JUL", "AGO", "SET", "OUT", "NOV", "DEZ"]


def epe_workbook(layout):
    """January 2020 to March 2021. Each value is its row's base plus the month's count, 1 to 15."""
    old = layout == 2022

    def values(base):
        return [base + month for month in range(1, 16)] + [0 if old else None] * 9

    def year_row(year):
        return [year] + [None if old else year] * 11

    def blocks(label, scale):
        for year, part in (("2021*", slice(12, 24)), (2020, slice(12))):
            yield [None, *year_row(year)]
            yield [None, *MONTHS, "ANO"]
            yield [label, *values(1000 * scale)[part], 99999]
            for section, base in (("REGIÃO GEOGRÁFICA", 200), ("SUBSISTEMA ELÉTRICO", 300)):
                yield [section]
                yield ["Sul", *values(base * scale)[part], 99999]
            yield ["*Dados preliminares"]

    def wide(label, base):
        return [
            [None, *year_row(2020), *year_row("2021*")],
            [None, *MONTHS * 2],
            [label, *values(base)],
        ]

    counts = "CONSUMIDORES RESIDENCIAIS POR F" if old else "CONSUMIDORES RES. POR UF"
    sheets = {
        "TOTAL": blocks("TOTAL BRASIL", 3),
        "RESIDENCIAL": blocks("TOTAL RESIDENCIAL", 1),
        "INDUSTRIAL": blocks("TOTAL INDUSTRIAL", 2),
        "CONSUMIDORES RESIDENCIAIS": blocks("NC RESIDENCIAIS" if old else None, 5),
        "INDUSTRIAL GENERO": wide("13 - FABRICAÇÃO DE PRODUTOS TÊXTEIS", 50),
        "CONSUMO RESIDENCIAL POR UF": wide("Santa Catarina", 40),
        counts: wide("Santa Catarina", 70),
    }
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in [["Empresa de Pesquisa Energética - EPE"], [], *rows]:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def ons_curve(year):
    """The first three hours of a year: 100 to 102 MW in the North, 200 to 202 in the South."""
    rows = [
        f"{subsystem};{year}-01-01 0{hour}:00:00;{base + hour:.1f}"
        for hour in range(3)
        for subsystem, base in (("N;NORTE", 100), ("S;SUL", 200))
    ]
    return "\n".join(["id_subsistema;nom_subsistema;din_instante;val_cargaenergiahomwmed", *rows])
