' Find the formulas that may call our functions. Excel does the searching, so that the number of calls
' depends on how many there are, and not on the size of their results or of the workbook.
Option Explicit

' Every function's name holds one of these. Once a sheet has shown this many lookalikes, such as uses
' of a range named tvp_data, the rest of it is searched for the whole names.
Private Const NAME_PARTS As String = "{name parts}"
Private Const MOST_LOOKALIKES As Long = 20

Public Failure As String

Private found As Collection
Private sheet As Worksheet
Private unsearched As Collection
Private lookalikes As Long

' Each is a cell, or the whole range of a Ctrl+Shift+Enter formula. A sheet that fails is noted in Failure.
Public Function Formulas(ByVal book As Workbook) As Collection
    Dim candidate As Worksheet
    Set found = New Collection
    Failure = ""
    For Each candidate In book.Worksheets
        Set sheet = candidate
        SearchSheet
    Next
    Set Formulas = found
    Set found = Nothing
    Set sheet = Nothing
End Function

' Every workbook that any release has made calls us at the top left of a sheet with one of two names.
Public Function IsOurMake(ByVal book As Workbook) As Boolean
    Dim candidate As Worksheet, cell As Range
    For Each candidate In book.Worksheets
        Select Case candidate.Name
            Case "Formulas", "Self-test"
                For Each cell In candidate.Range("A1:C10").Cells
                    IsOurMake = MayCallOurs(FormulaIn(cell))
                    If IsOurMake Then Exit Function
                Next
        End Select
    Next
End Function

' Or the user's Find dialog would offer our last search and its options.
Public Sub ClearSearch(ByVal block As Range)
    block.Find "", , xlFormulas, xlPart, xlByRows, xlNext, False
End Sub

' A quick sieve, so that other workbooks open without starting Python.
Public Function MayCallOurs(ByVal formulaText As String) As Boolean
    Dim functionName As Variant
    If InStr(formulaText, "_") = 0 Or Left$(formulaText, 1) <> "=" Then Exit Function
    formulaText = UCase$(formulaText)
    For Each functionName In Split(FUNCTION_NAMES)
        If InStr(formulaText, functionName & "(") > 0 Then MayCallOurs = True
    Next
End Function

' As Object, because Excel before 2021 has no HasSpill or Formula2, and would not compile them.
Public Function IsLegacyArray(ByVal cell As Object) As Boolean
    If Not cell.HasArray Then Exit Function
    IsLegacyArray = True
    If HasFormula2(cell) Then IsLegacyArray = Not cell.HasSpill
End Function

Public Function HasFormula2(ByVal cell As Object) As Boolean
    On Error Resume Next
    HasFormula2 = VarType(cell.Formula2) = vbString
End Function

Private Sub SearchSheet()
    Dim used As Range, anyFormula As Variant, namePart As Variant, piece As Variant
    On Error GoTo failed
    Set used = sheet.UsedRange
    anyFormula = used.HasFormula
    If Not IsNull(anyFormula) Then
        If Not anyFormula Then Exit Sub
    End If
    Set unsearched = New Collection
    lookalikes = 0
    For Each namePart In Split(NAME_PARTS)
        Postpone namePart, used.Row, used.Column, used.Row + used.Rows.Count - 1, used.Column + used.Columns.Count - 1
    Next
    Do While unsearched.Count > 0
        piece = unsearched(unsearched.Count)
        unsearched.Remove unsearched.Count
        Search piece(0), piece(1), piece(2), piece(3), piece(4)
    Loop
    ClearSearch used
    Exit Sub
failed:
    Failure = "The sheet " & sheet.Name & " could not be searched. " & Err.Description & " "
End Sub

' Every cell of an array formula matches. So after the first match, only what lies around its formula
' is left to search: to its left, to its right and below it.
Private Sub Search(ByVal sought As String, ByVal firstRow As Long, ByVal firstColumn As Long, _
        ByVal lastRow As Long, ByVal lastColumn As Long)
    Dim hit As Range, block As Range, bottomRow As Long
    Set hit = sheet.Cells(lastRow, lastColumn)
    If firstRow < lastRow Or firstColumn < lastColumn Then ' from one cell, Find would search the whole sheet
        Set hit = sheet.Range(sheet.Cells(firstRow, firstColumn), hit).Find(sought, hit, xlFormulas, xlPart, xlByRows, xlNext, False)
        If hit Is Nothing Then Exit Sub
        ' A merged cell may begin outside the range.
        If hit.Row < firstRow Or hit.Row > lastRow Or hit.Column < firstColumn Or hit.Column > lastColumn Then Exit Sub
    End If
    Set block = hit
    If IsLegacyArray(hit) Then Set block = hit.CurrentArray
    If MayCallOurs(FormulaIn(hit)) Then Keep block Else lookalikes = lookalikes + 1
    If hit.MergeCells Then Set block = hit.MergeArea
    bottomRow = block.Row + block.Rows.Count - 1
    If bottomRow > lastRow Then bottomRow = lastRow
    Postpone sought, bottomRow + 1, firstColumn, lastRow, lastColumn
    Postpone sought, hit.Row + 1, firstColumn, bottomRow, block.Column - 1
    Postpone sought, hit.Row, block.Column + block.Columns.Count, bottomRow, lastColumn
End Sub

Private Sub Postpone(ByVal sought As String, ByVal firstRow As Long, ByVal firstColumn As Long, _
        ByVal lastRow As Long, ByVal lastColumn As Long)
    Dim functionName As Variant
    If firstRow > lastRow Or firstColumn > lastColumn Then Exit Sub
    If lookalikes <= MOST_LOOKALIKES Then
        unsearched.Add Array(sought, firstRow, firstColumn, lastRow, lastColumn)
        Exit Sub
    End If
    For Each functionName In Split(FUNCTION_NAMES)
        If InStr(functionName & "(", sought) > 0 Then unsearched.Add Array(functionName & "(", firstRow, firstColumn, lastRow, lastColumn)
    Next
End Sub

' Excel refuses to show a hidden formula on a protected sheet, and gives a text as if it were a formula.
Private Function FormulaIn(ByVal cell As Range) As String
    If cell.Worksheet.ProtectContents Then
        If cell.FormulaHidden Then Exit Function
    End If
    If cell.HasFormula Then FormulaIn = cell.Formula
End Function

' A formula that is met again has the same key, which Add refuses.
Private Sub Keep(ByVal block As Range)
    Dim place As String
    place = sheet.Index & "!" & block.Address
    On Error Resume Next
    found.Add block, place
End Sub
