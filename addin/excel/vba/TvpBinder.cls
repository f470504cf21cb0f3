' Bind a workbook's formulas to the functions in this file, and touch no other formula.
Option Explicit

Private Const PYTHON_FAULT As Long = 1000

Private deferred As New Collection
Private strayLinks As Collection
Private unbound As String
Private wasLinked As Boolean
Private hasOurs As Boolean

' While a workbook leaves Protected View, Excel refuses many calls. They work once it is activated.
Public Sub BindOrDefer(ByVal book As Workbook)
    If Not Attempt(book, False, False) Then deferred.Add book
End Sub

Public Sub BindDeferred()
    Dim books As Collection, book As Variant
    Set books = deferred
    Set deferred = New Collection
    On Error Resume Next ' one of them may have been closed
    For Each book In books
        Attempt book, False, True
    Next
End Sub

' At the user's request, so whoever made the workbook.
Public Sub Bind(ByVal book As Workbook)
    Attempt book, True, True
End Sub

' False if another attempt may do better. A workbook in which nothing of ours was seen gets no message.
Private Function Attempt(ByVal book As Workbook, ByVal isAsked As Boolean, ByVal isLast As Boolean) As Boolean
    Dim keys As New TvpState, state As New TvpState, wasSaved As Boolean, fault As String, isSettled As Boolean
    keys.IgnoreEsc
    unbound = ""
    hasOurs = False
    On Error GoTo failed
    If Not isLast And Application.ProtectedViewWindows.Count > 0 Then GoTo finish
    If IsToBeSearched(book, isAsked) Then
        wasSaved = book.Saved
        BindAll book, state
        fault = Finder.Failure
    End If
    isSettled = (fault = "")
finish:
    On Error Resume Next
    state.Restore
    If wasSaved Then book.Saved = True
    If unbound <> "" Then fault = fault & "Unprotect the sheet and choose Restart engine, or enter these again:" & unbound
    Attempt = isSettled Or isLast Or unbound <> ""
    If Attempt And hasOurs And fault <> "" Then
        MsgBox "Formulas in " & book.Name & " may not calculate. " & Left$(fault, 800), vbExclamation, PRODUCT_TITLE
    End If
    keys.Restore
    Exit Function
failed:
    fault = "Run tvp doctor. " & Err.Description & " "
    isSettled = (Err.Number = PYTHON_FAULT)
    Resume finish
End Function

' A search replaces Excel's one state of Find, which cannot be read back and on which a user's macro
' may be looping. It also resets the used range. So unasked, only a workbook known to be ours is searched.
Private Function IsToBeSearched(ByVal book As Workbook, ByVal isAsked As Boolean) As Boolean
    If book.IsAddin Then Exit Function
    Set strayLinks = LinksToOtherCopies(book)
    IsToBeSearched = isAsked Or wasLinked Or strayLinks.Count > 0
    If Not IsToBeSearched Then IsToBeSearched = Finder.IsOurMake(book)
End Function

Private Sub BindAll(ByVal book As Workbook, ByVal state As TvpState)
    Dim blocks As Collection, definedNames As New Collection, entry As Variant
    Set blocks = Finder.Formulas(book)
    hasOurs = blocks.Count + strayLinks.Count > 0
    For Each entry In book.Names
        If Finder.MayCallOurs(Definition(entry)) Then definedNames.Add entry
    Next
    hasOurs = hasOurs Or definedNames.Count > 0
    If Not hasOurs Then Exit Sub
    state.Hold "TVP is connecting and calculating the formulas of " & book.Name & "..."
    Rebound "" ' if Python does not start, stop here, while the saved values are still whole
    For Each entry In strayLinks
        Relink book, entry
    Next
    For Each entry In definedNames
        If Not BoundName(entry) Then unbound = unbound & " " & entry.Name
    Next
    For Each entry In blocks
        If Not BoundBlock(entry) Then unbound = unbound & " " & entry.Worksheet.Name & "!" & entry.Address(False, False)
    Next
End Sub

Private Function LinksToOtherCopies(ByVal book As Workbook) As Collection
    Dim links As Variant, link As Variant, strays As New Collection
    Set LinksToOtherCopies = strays
    wasLinked = Not ThisWorkbook.IsAddin ' a workbook needs no link to its own wrappers
    If wasLinked Then Exit Function
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Function
    For Each link In links
        If LCase$(link) = LCase$(ThisWorkbook.FullName) Then
            wasLinked = True
        ElseIf LCase$(Right$("\" & Replace(link, "/", "\"), Len(ADDIN_FILE) + 1)) = "\" & ADDIN_FILE Then
            strays.Add link
        End If
    Next
End Function

' A link that cannot be changed is left for BoundBlock, which takes the path out of each formula.
Private Sub Relink(ByVal book As Workbook, ByVal link As String)
    On Error Resume Next
    book.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
End Sub

' Excel cannot show the definition of a damaged name.
Private Function Definition(ByVal definedName As Object) As String
    On Error Resume Next
    Definition = definedName.RefersTo
End Function

' Empty if the formula only looks like one of ours.
Private Function Rebound(ByVal formulaText As String) As String
    Rebound = Engine.Ask("addin.excel.commands", "rebound", Array(formulaText))
End Function

Private Function BoundName(ByVal definedName As Object) As Boolean
    Dim newText As String
    On Error GoTo refused
    newText = Rebound(definedName.RefersTo)
    If newText <> "" And (Not wasLinked Or newText <> definedName.RefersTo) Then definedName.RefersTo = newText
    BoundName = True
refused:
End Function

Private Function BoundBlock(ByVal block As Object) As Boolean
    Dim corner As Object, isLegacy As Boolean, isModern As Boolean, oldText As String, newText As String
    On Error GoTo refused
    Set corner = block.Cells(1, 1)
    isLegacy = Finder.IsLegacyArray(corner)
    If Not isLegacy Then isModern = Finder.HasFormula2(corner)
    If isModern Then oldText = corner.Formula2 Else oldText = corner.Formula
    newText = Rebound(oldText)
    If wasLinked And newText = oldText Then
        If Not ShowsNameError(corner) Then newText = ""
    End If
    If newText <> "" Then
        If block.Worksheet.ProtectContents And corner.Locked Then Exit Function
        ' Each kind of formula goes back through its own property, or Excel would change its kind.
        If isModern Then
            block.Formula2 = newText
        ElseIf Not isLegacy Then
            block.Formula = newText
        ElseIf Len(newText) <= 255 Then
            block.FormulaArray = newText
        ElseIf Not Replaced(block, newText) Then
            Exit Function
        End If
    End If
    BoundBlock = True
refused:
End Function

Private Function ShowsNameError(ByVal cell As Range) As Boolean
    If IsError(cell.Value2) Then ShowsNameError = (CLng(cell.Value2) = xlErrName)
End Function

' For a formula that is too long for FormulaArray. From one cell, Replace may search the whole sheet.
Private Function Replaced(ByVal block As Range, ByVal newText As String) As Boolean
    Dim functionName As Variant, prefix As Variant
    If block.Count = 1 Then Exit Function
    For Each functionName In Split(FUNCTION_NAMES)
        For Each prefix In Split("{saved prefixes} ")
            If InStr(block.Cells(1, 1).Formula, prefix & functionName & "(") > 0 Then
                block.Replace prefix & functionName & "(", functionName & "(", xlPart, xlByRows, True
                Exit For
            End If
        Next
    Next
    Finder.ClearSearch block
    Replaced = (block.Cells(1, 1).Formula = newText)
End Function
