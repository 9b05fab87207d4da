// Excel's .xlsx files (ECMA-376). A sheet becomes CSV text, so that its header and columns are read as any table's are.
#pragma once

#include "data/archive.h"

bool workbook_read(Archive *archive);
