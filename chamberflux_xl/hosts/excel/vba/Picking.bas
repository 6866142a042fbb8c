' Asking which files to read. Only Python opens them, and on a Mac it runs outside Excel's sandbox.
Option Explicit
Option Private Module

Private Const PICK_PROMPT As String = "Pick the analyser's files, and any field sheet"

' An array of paths. Anything else means that the user has cancelled.
Public Function PickedFiles() As Variant
#If Mac = 0 Then
    PickedFiles = Application.GetOpenFilename("All files (*.*),*.*", 1, PICK_PROMPT, , True)
#Else
    Dim paths As Variant
    On Error Resume Next
    paths = MacScript(ChoosingScript())
    If Err.Number <> 0 Then
        ' MacScript is deprecated. Excel's own dialog takes only one file on a Mac, and no filter.
        On Error GoTo 0
        paths = Application.GetOpenFilename()
    End If
    If VarType(paths) <> vbString Then Exit Function
    If Left$(paths, 1) = "/" Then PickedFiles = Split(Replace(paths, vbCr, vbLf), vbLf)
#End If
End Function

#If Mac Then
' It gives a path on each line, or nothing for Cancel, which is the error -128.
Private Function ChoosingScript() As String
    ChoosingScript = Join(Array( _
        "try", _
        "set chosen to choose file with prompt """ & PICK_PROMPT & """ with multiple selections allowed", _
        "on error number -128", _
        "return """"", _
        "end try", _
        "set found to POSIX path of (item 1 of chosen)", _
        "repeat with i from 2 to (count of chosen)", _
        "set found to found & linefeed & POSIX path of (item i of chosen)", _
        "end repeat", _
        "return found"), vbLf)
End Function
#End If

' The paths are the last texts of a request.
Public Function WithFiles(ByVal request As Variant, ByVal files As Variant) As Variant
    Dim path As Variant
    If IsArray(files) Then
        For Each path In files
            ReDim Preserve request(UBound(request) + 1)
            request(UBound(request)) = path
        Next path
    End If
    WithFiles = request
End Function
