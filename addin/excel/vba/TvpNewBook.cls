' "New from a file": ask what tvp new needs to know (workbook_templates/cli/ribbon.py), and open its workbook.
Option Explicit

Private Const PYTHON_SIDE As String = "workbook_templates.cli.ribbon"
Private Const FILE_TYPES As String = "Data files,*.csv;*.txt;*.tsv;*.xlsx;*.xls;*.ods,All files,*.*"

Public Sub FromFile()
    Dim source As Variant, choices As String, explained As String, regressors As String, flags As String
    Dim reply As Variant
    source = ChosenFile()
    If VarType(source) <> vbString Then Exit Sub
    reply = Awaited("columns", Array(source))
    If IsArray(reply) Then choices = reply(1) Else choices = reply
    explained = Asked("Which column do you want to explain (y)?", choices, "")
    If explained = "" Then Exit Sub
    regressors = Asked("Which columns explain it (X)? Separate them with commas. A constant is added, " & _
        "so that ""none"" gives a drifting level.", choices, "none")
    If regressors = "" Then Exit Sub
    flags = Engine.Ask(PYTHON_SIDE, "first_flags", Array(explained, regressors))
    Do
        reply = Awaited("new_workbook", Array(source, flags))
        If Not IsArray(reply) Then Exit Do
        flags = Asked("No workbook was made. You can change these options of tvp new, and try again.", reply(1), flags)
        If flags = "" Then Exit Sub
    Loop
    Binder.Bind Application.Workbooks.Add(reply)
    Engine.Ask PYTHON_SIDE, "discard", Array()
End Sub

' The dialog moves Excel's current folder, on which the relative paths in a user's macros depend.
Private Function ChosenFile() As Variant
    Dim windowsShell As Object, folder As String
    Set windowsShell = CreateObject("WScript.Shell")
    folder = windowsShell.CurrentDirectory
    ChosenFile = Application.GetOpenFilename(FILE_TYPES, 1, "Choose a file of data")
    On Error Resume Next ' the folder may have gone
    windowsShell.CurrentDirectory = folder
End Function

' Empty if the user cancels. The box takes about 1,000 characters.
Private Function Asked(ByVal question As String, ByVal detail As String, ByVal suggestion As String) As String
    Asked = Trim$(InputBox(question & vbLf & vbLf & Left$(detail, 800), PRODUCT_TITLE, suggestion))
End Function

' Text, or an error's number and the reason.
Private Function Awaited(ByVal procedure As String, ByVal values As Variant) As Variant
    Dim state As New TvpState, reason As String
    On Error GoTo failed
    state.Announce "TVP is reading the file and estimating. Esc cancels."
    Awaited = Waiter.Outcome(PYTHON_SIDE, procedure, values)
    state.Restore
    Exit Function
failed:
    reason = Err.Description
    state.Restore
    Err.Raise 1000, , reason
End Function
