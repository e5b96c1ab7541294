// This library fills two gaps that Go programs meet in Wine 8. Go's runtime loads it by name when it starts, so the
// programs under test need no change.
#include <windows.h>
#include <ntsecapi.h>

// Go takes its random bytes from ProcessPrng, which Wine lacks.
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size)
{
	return RtlGenRandom(data, (ULONG)size);
}

static const ULONG file_disposition_information_ex = 64;
static const NTSTATUS not_implemented = (NTSTATUS)0xC0000002;
static const NTSTATUS invalid_info_class = (NTSTATUS)0xC0000003;

static NTSTATUS (WINAPI *wine_set_information)(HANDLE, void *, void *, ULONG, ULONG);

// Go deletes a file with FileDispositionInformationEx, and falls back to the older call where Windows does not know
// that one. Wine lacks it too, but says so with another status. This wrapper gives the status that Go expects.
static NTSTATUS WINAPI set_information(HANDLE file, void *io, void *information, ULONG size, ULONG class)
{
	NTSTATUS status = wine_set_information(file, io, information, size, class);
	if (class == file_disposition_information_ex && status == not_implemented)
		return invalid_info_class;
	return status;
}

// DllMain puts the wrapper in this process's copy of ntdll's export table, where Go will look the function up.
// An entry there is a 32-bit offset, so this library must be linked to lie a little above ntdll.
BOOL WINAPI DllMain(HINSTANCE self, DWORD reason, void *reserved)
{
	if (reason != DLL_PROCESS_ATTACH)
		return TRUE;
	char *ntdll = (char *)GetModuleHandleA("ntdll.dll");
	ULONG_PTR offset = (ULONG_PTR)set_information - (ULONG_PTR)ntdll;
	if (offset > MAXDWORD)
		return FALSE;
	wine_set_information = (void *)GetProcAddress((HMODULE)ntdll, "NtSetInformationFile");

	IMAGE_NT_HEADERS *headers = (void *)(ntdll + ((IMAGE_DOS_HEADER *)ntdll)->e_lfanew);
	IMAGE_EXPORT_DIRECTORY *exports =
		(void *)(ntdll + headers->OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_EXPORT].VirtualAddress);
	DWORD *entries = (void *)(ntdll + exports->AddressOfFunctions);
	for (DWORD i = 0; i < exports->NumberOfFunctions; i++) {
		if (ntdll + entries[i] != (char *)wine_set_information)
			continue;
		DWORD protection;
		if (!VirtualProtect(&entries[i], sizeof entries[i], PAGE_READWRITE, &protection))
			return FALSE;
		entries[i] = (DWORD)offset;
		VirtualProtect(&entries[i], sizeof entries[i], protection, &protection);
	}
	return TRUE;
}
