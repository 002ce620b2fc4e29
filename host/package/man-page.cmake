# Copies the man page FROM to TO, and replaces each line that says how to list some names by the
# names themselves.  PROGRAM is the command that runs solovay, after any emulator.
cmake_minimum_required(VERSION 3.20)

file(READ "${FROM}" page)
string(REGEX MATCHALL "\nFor the names[^\n]*" lines "${page}")
foreach(line IN LISTS lines)
    string(REPLACE "\\-" "-" topic "${line}")
    string(REGEX REPLACE ".*--names ([a-z-]+).*" "\\1" topic "${topic}")
    execute_process(COMMAND ${PROGRAM} --names ${topic} OUTPUT_VARIABLE names RESULT_VARIABLE status
                    OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(NOT status EQUAL 0) # as when it was compiled for a newer CPU than this one
        message(WARNING "The man page will not list the names for '${topic}', since solovay failed: ${status}")
        continue()
    endif()
    string(REPLACE "-" "\\-" names "${names}")
    string(REPLACE "\n" ";" names "${names}")
    list(POP_BACK names last)
    list(JOIN names "\\fP, \\fB" names)
    string(REPLACE "${line}" "\nThe names are \\fB${names}\\fP and \\fB${last}\\fP." page "${page}")
endforeach()
file(WRITE "${TO}" "${page}")
