"""The product's driver of Calc, with further requests for tests. It runs in LibreOffice's Python."""

from workbook_templates.selftest import calc_driver

FILTERS = {"pdf": "calc_pdf_Export", "ods": "calc8", "xlsx": "Calc MS Excel 2007 XML"}
CONTENTS = 1 | 2 | 4 | 16  # numbers, dates, text and formulas


class Driver(calc_driver.Driver):
    def sheet_names(self, book):
        return self.books[book].Sheets.getElementNames()

    def clear(self, book, address):
        self.cells(book, address).clearContents(CONTENTS)
        self.settle()

    def enter(self, book, address, formula):
        cells = self.cells(book, address)
        if ":" in address:
            cells.setArrayFormula(formula)
        else:
            cells.setFormula(formula)
        self.settle()

    def formula(self, book, address):
        return self.cells(book, address).getCellByPosition(0, 0).FormulaLocal

    def recalculate(self, book):
        self.books[book].calculateAll()
        self.settle()

    def read(self, book, address):
        return self.values(self.cells(book, address))

    def export(self, book, url):
        self.books[book].storeToURL(url, calc_driver.properties(FilterName=FILTERS[url.rpartition(".")[2]]))

    def run(self, book, code):
        names = {"document": self.books[book], "create": self.create, "properties": calc_driver.properties}
        exec(code, names)
        self.settle()
        return names.get("result")


if __name__ == "__main__":
    calc_driver.main(Driver)
