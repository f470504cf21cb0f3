"""`python -m workbook_templates.lite` renews the WebAssembly module, then the built files that hold it."""

from addin.files import write_file
from addin.lite.bundle import build_bundle
from addin.lite.compiler import renew_module
from workbook_templates.catalog import TEMPLATES
from workbook_templates.lite.conversion import BUILT_BLANK, BUILT_MAIN, lite_workbook

if __name__ == "__main__":
    renew_module()
    write_file(BUILT_MAIN, build_bundle(), overwrite=True)
    write_file(BUILT_BLANK, lite_workbook(TEMPLATES["Blank"]()), overwrite=True)
    print(f"Wrote {BUILT_BLANK} and {BUILT_MAIN.name}")
