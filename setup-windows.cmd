@echo off
rem Double-click to install or upgrade the Excel add-in for this user. It needs no administrator.
setlocal DisableDelayedExpansion
title Time-varying regression: set-up
set "TVP_PYTHON=%LOCALAPPDATA%\tvp-excel\python"
set "BASE="
rem Excel cannot reach a Python from the Microsoft Store, and xlwings has no link to Excel for an ARM one.
set "SUITABLE=import sys, sysconfig; sys.exit(sys.version_info < (3, 15) or sysconfig.get_platform() != 'win-amd64' or 'windowsapps' in sys.base_prefix.lower())"

rem The package is this folder, or else the newest wheel in it.
set "PACKAGE="
for /f "delims=" %%W in ('dir /b /od "%~dp0tvp_excel-*.whl" 2^>nul') do set "PACKAGE=%~dp0%%W"
if exist "%~dp0pyproject.toml" set "PACKAGE=%~dp0."
if not defined PACKAGE goto no_package

tasklist /fi "imagename eq excel.exe" 2>nul | find /i "excel.exe" >nul
if not errorlevel 1 goto excel_is_open

rem Before anything is written, so that the user can still decline.
if exist "%APPDATA%\Microsoft\Excel\XLSTART\tvp-excel.xlam" goto find_python
if not "%~1"=="" goto find_python
echo The add-in goes into Excel's XLSTART folder. On a monitored desk, that can raise a security alert.
echo If yours is one, close this window and ask your IT desk first. Or do without the add-in: run
echo setup-windows.cmd --no-addin and use the workbooks of tvp demo --standalone, or use xlwings Lite.
pause

:find_python
rem An earlier set-up's Python is kept if it still runs, and suits.
"%TVP_PYTHON%\Scripts\python.exe" -I -c "import pip; %SUITABLE%" >nul 2>nul
if %errorlevel% equ 0 goto install

rem The launcher's first choice may not suit, so python.org's usual folders are tried too. The last that suits wins.
for %%P in ("%ProgramFiles%" "%LOCALAPPDATA%\Python" "%LOCALAPPDATA%\Programs\Python") do (
    for /f "delims=" %%D in ('dir /b /ad "%%~P\python*3*" 2^>nul') do (
        set "CANDIDATE=%%~P\%%D\python.exe"
        call :try
    )
)
set "CANDIDATE=python.exe"
call :try
set "CANDIDATE=py.exe"
call :try
if not defined BASE goto no_python
echo Making a private copy of Python...
"%BASE%" -I -m venv --clear "%TVP_PYTHON%"
if %errorlevel% neq 0 goto failed

:install
echo Installing the package and what it needs. The first time, this needs the internet...
"%TVP_PYTHON%\Scripts\python.exe" -I -m pip install --disable-pip-version-check --prefer-binary "%PACKAGE%"
if %errorlevel% neq 0 goto failed
rem pip skips a wheel whose version is already there, which would leave a damaged copy as it is.
if not exist "%~dp0pyproject.toml" "%TVP_PYTHON%\Scripts\python.exe" -I -m pip install -q --disable-pip-version-check --force-reinstall --no-deps "%PACKAGE%"
"%TVP_PYTHON%\Scripts\python.exe" -I -m workbook_templates install --path %*
set "INSTALLED=%errorlevel%"
rem Also after a failed install, since it names causes such as Smart App Control.
"%TVP_PYTHON%\Scripts\python.exe" -I -m workbook_templates doctor
if %errorlevel% neq 0 goto failed
if %INSTALLED% neq 0 goto failed
echo.
echo Done. Start Excel and choose Self-test on the TVP tab.
echo For a full trial, open a new Command Prompt and type: tvp selftest
pause
exit /b 0

:try
"%CANDIDATE%" -I -c "%SUITABLE%" >nul 2>nul
if %errorlevel% equ 0 set "BASE=%CANDIDATE%"
exit /b 0

:no_package
echo The package is not beside this file. If this is in a zip file, choose Extract All first.
goto stop

:excel_is_open
echo Excel is running and holds the add-in's files. Close every Excel window, then start this again.
goto stop

:no_python
echo This needs Python 3.15 or later for x64, and not the one from the Microsoft Store.
echo Choose "Windows installer (64-bit)", also on an ARM computer: the ARM64 one cannot reach Excel.
echo Install it from https://www.python.org/downloads/windows/ and then start this again.
goto stop

:failed
echo.
echo The set-up did not finish. The lines above say why.

:stop
pause
exit /b 1
