' Putting a run's sheets into the user's workbook. An earlier sheet is refilled, never deleted, so references hold.
Option Explicit
Option Private Module

' A reply has its kind, message and path, and then the five texts of a Placing (actions/book.py) for each sheet.
Private Const FIRST_PLACING As Long = 3
Private Const PLACING_SIZE As Long = 5

Public Sub TakeSheets(ByVal reply As Variant, ByVal book As Workbook)
    Dim source As Workbook, sheet As Object, problem As String, i As Long
    RefuseProtected reply, book
    Application.ScreenUpdating = False
    Application.DisplayAlerts = False
    Set sheet = book.ActiveSheet
    Set source = Workbooks.Open(reply(2))
    On Error GoTo Failed
    For i = FIRST_PLACING To UBound(reply) Step PLACING_SIZE
        Application.StatusBar = PRODUCT_NAME & ": writing sheet " & ((i - FIRST_PLACING) \ PLACING_SIZE + 1) & _
            " of " & ((UBound(reply) + 1 - FIRST_PLACING) \ PLACING_SIZE)
        If SheetNamed(book, reply(i)) Is Nothing Then
            source.Worksheets(reply(i)).Copy After:=sheet
        Else
            Refill source.Worksheets(reply(i)), book.Worksheets(reply(i)), reply(i + 1), reply(i + 2)
        End If
        Set sheet = book.Worksheets(reply(i))
        SetUpView sheet, reply(i + 3), reply(i + 4)
    Next i
    Unlink book, source
    source.Close False
    book.Worksheets(reply(FIRST_PLACING)).Activate
    Exit Sub
Failed:
    problem = Err.Description
    Application.CutCopyMode = False
    source.Close False
    Err.Raise 1004, , problem
End Sub

' Before anything is changed, so that no workbook is left with parts of two runs.
Private Sub RefuseProtected(ByVal reply As Variant, ByVal book As Workbook)
    Dim sheet As Object, i As Long
    If book.ProtectStructure Then Err.Raise 1004, , "sheets cannot be added to this workbook."
    For i = FIRST_PLACING To UBound(reply) Step PLACING_SIZE
        Set sheet = SheetNamed(book, reply(i))
        If Not sheet Is Nothing Then
            If sheet.ProtectContents Then Err.Raise 1004, , "the sheet " & sheet.Name & " is protected."
        End If
    Next i
End Sub

Private Function SheetNamed(ByVal book As Workbook, ByVal wanted As String) As Object
    On Error Resume Next
    Set SheetNamed = book.Sheets(wanted)
End Function

Private Sub Refill(ByVal fresh As Worksheet, ByVal sheet As Worksheet, ByVal keptAs As String, ByVal blocks As String)
    Dim block As Variant
    ' A hidden sheet cannot be activated, and neither is its copy.
    sheet.Visible = xlSheetVisible
    If keptAs <> "" Then
        sheet.Copy After:=sheet
        sheet.Parent.ActiveSheet.Name = keptAs
    End If
    sheet.Activate
    RemoveFilters sheet
    If blocks = "" Then
        RefillWhole fresh, sheet
    Else
        For Each block In Split(blocks, " ")
            RefillBlock fresh.Range(block), sheet.Range(block)
        Next block
        ' The title is a formula, which turns into the banner when the results are out of date.
        If fresh.Range("A1").HasFormula Then sheet.Range("A1").Formula = fresh.Range("A1").Formula
    End If
    Application.CutCopyMode = False
    sheet.Range("A1").Select
    ' PageSetup fails on a computer without a printer.
    On Error Resume Next
    sheet.PageSetup.PrintArea = fresh.PageSetup.PrintArea
End Sub

Private Sub RemoveFilters(ByVal sheet As Worksheet)
    Dim table As Object
    sheet.AutoFilterMode = False
    ' A table that hides no row has nothing to show.
    On Error Resume Next
    For Each table In sheet.ListObjects
        table.AutoFilter.ShowAllData
    Next table
End Sub

' Formats and values alone, so that the user's comments stay.
Private Sub RefillBlock(ByVal fresh As Range, ByVal block As Range)
    Dim c As Long
    block.UnMerge
    fresh.Copy
    block.PasteSpecial xlPasteFormats
    fresh.Copy
    block.PasteSpecial xlPasteValues
    For c = 1 To block.Columns.Count
        If Not block.Columns(c).EntireColumn.Hidden Then block.Columns(c).ColumnWidth = fresh.Columns(c).ColumnWidth
    Next c
End Sub

' A copy of all cells brings their widths, heights, folded rows and charts.
Private Sub RefillWhole(ByVal fresh As Worksheet, ByVal sheet As Worksheet)
    Dim withObjects As Boolean, i As Long
    sheet.Cells.Clear
    ' Most sheets have no folded rows, which must not stop the run.
    On Error Resume Next
    sheet.Cells.ClearOutline
    On Error GoTo 0
    For i = sheet.Shapes.Count To 1 Step -1
        ' Excel keeps the arrow of its drop-down lists among the shapes.
        If Not sheet.Shapes(i).Name Like "Drop Down *" Then sheet.Shapes(i).Delete
    Next i
    withObjects = Application.CopyObjectsWithCells
    Application.CopyObjectsWithCells = True
    fresh.Cells.Copy sheet.Cells
    Application.CopyObjectsWithCells = withObjects
End Sub

' Copied charts read the source, whose sheets have the same names as the workbook's.
' If Excel will not turn the link inwards, they keep their numbers without it.
Private Sub Unlink(ByVal book As Workbook, ByVal source As Workbook)
    On Error Resume Next
    If LinkTo(book, source) <> "" Then book.ChangeLink LinkTo(book, source), book.FullName, xlLinkTypeExcelLinks
    If LinkTo(book, source) <> "" Then book.BreakLink LinkTo(book, source), xlLinkTypeExcelLinks
End Sub

Private Function LinkTo(ByVal book As Workbook, ByVal source As Workbook) As String
    Dim links As Variant, link As Variant
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Function
    For Each link In links
        If link = source.FullName Or link = source.Name Then LinkTo = link
    Next link
End Function

Private Sub SetUpView(ByVal sheet As Worksheet, ByVal firstScrolling As String, ByVal filtered As String)
    sheet.Activate
    If firstScrolling <> "" And Not ActiveWindow.FreezePanes Then
        ActiveWindow.ScrollRow = 1
        ActiveWindow.ScrollColumn = 1
        ActiveWindow.SplitRow = sheet.Range(firstScrolling).Row - 1
        ActiveWindow.SplitColumn = sheet.Range(firstScrolling).Column - 1
        ActiveWindow.FreezePanes = True
    End If
    If filtered <> "" And Not sheet.AutoFilterMode And sheet.ListObjects.Count = 0 Then sheet.Range(filtered).AutoFilter
End Sub
