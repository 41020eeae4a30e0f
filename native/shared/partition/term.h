#pragma once

#include "shared/partition/owner/term.h"
