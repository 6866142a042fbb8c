' What the buttons do in Excel. The work itself is in chamberflux_xl/actions/.
Option Explicit

' Two file formats that Excel for Mac may not know by name.
Private Const OPEN_DOCUMENT As Long = 60
Private Const STRICT_WORKBOOK As Long = 61
Private Const ROWS_OF_XLS As Long = 65536

Public Sub ChamberfluxButton(control As IRibbonControl)
    ChamberfluxPress control.Tag
End Sub

' Also called by the button in ErrorAnalysis.xlsm, so its name and argument must stay.
Public Sub ChamberfluxPress(ByVal key As String)
    Dim book As Workbook, folder As String, answerPath As String, problem As String, files As Variant
    On Error GoTo Failed
    Set book = ActiveWorkbook
    If NeedsBook(key) And book Is Nothing Then
        Tell "Open a workbook first. In Protected View, choose Enable Editing.", vbInformation
    ElseIf key = "repair" Then
        Repair book
    Else
        If PicksFiles(key) Then
            files = PickedFiles()
            If Not IsArray(files) Then Exit Sub
        End If
        folder = WorkFolder()
        If folder <> "" Then AskPython key, book, folder, files, answerPath
    End If
    Exit Sub
Failed:
    problem = Err.Description
    RestoreScreen
    ClearAway folder, answerPath
    Tell "That did not finish: " & problem & vbLf & vbLf & "If the workbook or a sheet is protected, " & _
        "unprotect it and try again.", vbExclamation
End Sub

Private Sub Repair(ByVal book As Workbook)
#If Mac Then
    Tell "Excel for Mac cannot calculate CF_ formulas. Choose Copy with CFX_ formulas, or Copy with values.", _
        vbInformation
#Else
    Dim bound As Long, turned As Long, refused As Long, report As String
    If TryPythonAgain() Then Application.CalculateFull
    If Not CalculatesTwins() Then turned = TurnTwinsBack(book, refused)
    bound = BindToAddIn(book, refused)
    report = "No link or formula needed repair."
    If bound + refused > 0 Then
        report = "Links and formulas that were repaired, and now use the add-in on this computer: " & bound & "."
    End If
    If turned > 0 Then report = "This Excel cannot calculate CFX_ formulas, so they are CF_ formulas again."
    If refused > 0 Then report = report & vbLf & "Excel refused to change " & refused & _
        ", perhaps because their sheet is protected."
    Tell report & vbLf & vbLf & "If a formula still shows #NAME?, unprotect its sheet and repair again, " & _
        "or select it and enter it again.", vbInformation
#End If
End Sub

Private Sub AskPython(ByVal key As String, ByVal book As Workbook, ByVal folder As String, ByVal files As Variant, _
        answerPath As String)
    Dim sheetName As String, selected As String, holds As String, original As String, reply As Variant
    Application.StatusBar = PRODUCT_NAME & " is working..."
    If NeedsBook(key) Then
        sheetName = book.ActiveSheet.Name
        If TypeName(Selection) = "Range" Then selected = Selection.Address(False, False)
        original = book.FullName
        If HoldsSheets(book) Then holds = "yes"
        SaveSnapshot book, folder & Application.PathSeparator & SNAPSHOT_FILE
    End If
    Application.StatusBar = PRODUCT_NAME & ": calculating. A large table can take some minutes..."
    ' Or Excel would keep saying that it is waiting for another application.
    Application.DisplayAlerts = False
    reply = Exchange(folder, WithFiles(Array(key, folder, sheetName, selected, holds, original), files))
    Application.DisplayAlerts = True
    answerPath = reply(2)
    If reply(0) = "open" Then OpenUnsaved reply(2)
    If reply(0) = "sheets" Then TakeSheets reply, book
    RestoreScreen
    ClearAway folder, answerPath
    If reply(1) <> "" Then Tell reply(1), IIf(reply(0) = "error", vbExclamation, vbInformation)
End Sub

' A text file saves one sheet alone. An .xls has too few rows, also after Save As until it is opened again.
Private Function HoldsSheets(ByVal book As Workbook) As Boolean
    Select Case book.FileFormat
        Case xlOpenXMLWorkbook, xlOpenXMLWorkbookMacroEnabled, xlExcel12, OPEN_DOCUMENT, _
                xlOpenXMLTemplate, xlOpenXMLTemplateMacroEnabled, STRICT_WORKBOOK
            HoldsSheets = book.Worksheets(1).Rows.Count > ROWS_OF_XLS
    End Select
End Function

Private Sub SaveSnapshot(ByVal book As Workbook, ByVal path As String)
    Dim twin As Workbook
    If book.FileFormat = xlOpenXMLWorkbook Or book.FileFormat = xlOpenXMLWorkbookMacroEnabled Then
        book.SaveCopyAs path
    Else
        Application.DisplayAlerts = False
        book.Worksheets.Copy
        Set twin = ActiveWorkbook
        twin.SaveAs path, xlOpenXMLWorkbook
        twin.Close False
        book.Activate
    End If
End Sub

Private Sub OpenUnsaved(ByVal path As String)
    Dim opened As Workbook, refused As Long
    Set opened = Workbooks.Add(path)
#If Mac = 0 Then
    BindToAddIn opened, refused
#End If
End Sub

Private Sub RestoreScreen()
    Application.StatusBar = False
    Application.DisplayAlerts = True
    Application.ScreenUpdating = True
End Sub
