# Installed by `qcp shims`.
#
# Verifies C sources as they compile, and adds a `verify` target for the whole project and its links.
# Use include(QCP) after project() and before any target, or configure with -DCMAKE_PROJECT_INCLUDE=<this file>.
#
#   QCP_MODE              off, record, warn or strict; empty leaves it to qcp.toml
#   QCP_VERIFY_ARGUMENTS  further arguments for `qcp verify`

include_guard(GLOBAL)

find_program(QCP_EXECUTABLE qcp)
find_program(QCP_CC_EXECUTABLE qcp-cc)
if(NOT QCP_EXECUTABLE OR NOT QCP_CC_EXECUTABLE)
  message(FATAL_ERROR "qcp and qcp-cc must be on PATH")
endif()
set(QCP_MODE "" CACHE STRING "off, record, warn or strict; empty leaves it to qcp.toml")
set(QCP_VERIFY_ARGUMENTS "" CACHE STRING "Further arguments for qcp verify")

# The build folder may lie outside the sources, where no search for qcp.toml would succeed.
set(qcp_environment env "QCP_ROOT=${CMAKE_SOURCE_DIR}" "QCP_DIR=${CMAKE_BINARY_DIR}/.qcp")
if(QCP_MODE)
  list(APPEND qcp_environment "QCP_MODE=${QCP_MODE}")
endif()

# In front of any other launcher: ccache ignores comments, and so would skip a changed spec.
list(INSERT CMAKE_C_COMPILER_LAUNCHER 0 ${qcp_environment} "${QCP_CC_EXECUTABLE}")
list(INSERT CMAKE_C_LINKER_LAUNCHER 0 ${qcp_environment} "${QCP_CC_EXECUTABLE}")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_custom_target(verify
  COMMAND ${qcp_environment} "${QCP_EXECUTABLE}" verify
          --compile-commands "${CMAKE_BINARY_DIR}" ${QCP_VERIFY_ARGUMENTS}
  WORKING_DIRECTORY "${CMAKE_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)
