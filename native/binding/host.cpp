#include "binding/host.h"

#ifdef _WIN32
#include <windows.h>
#else
#include <dlfcn.h>
#endif

namespace elp {
namespace {

// The address of this constant identifies the addon's module to the loader.
const char kInsideAddon = 0;

}  // namespace

#ifdef _WIN32
void* findHostFunction(const char* name) {
  return reinterpret_cast<void*>(GetProcAddress(GetModuleHandleA(nullptr), name));
}

void keepAddonLoaded() {
  HMODULE addon = nullptr;
  GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN, &kInsideAddon, &addon);
}
#else
void* findHostFunction(const char* name) { return dlsym(RTLD_DEFAULT, name); }

void keepAddonLoaded() {
  if (Dl_info addon; dladdr(&kInsideAddon, &addon)) dlopen(addon.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
}
#endif

}  // namespace elp
