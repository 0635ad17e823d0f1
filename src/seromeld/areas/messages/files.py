"""What is said of the files that `mortality` reads."""

from seromeld.messages import Phrase, WarningKind
from seromeld.problems import ProblemKind

# Ages
AREA_AGE_TOTALS = WarningKind(
    "area-age-totals", "{place}: rows for all ages were left out as totals."
)
AGES_OVERLAP = ProblemKind(
    "ages-overlap",
    "The age groups {earlier:quote} and {later:quote} overlap.",
    "Use the same groups throughout, with each age in only one, as in 15-19 and 20-24.",
)
AGE_IS_SERIAL_DATE = ProblemKind(
    "age-became-date",
    "{value:quote} is how a spreadsheet stores a date: it has converted an age group.",
    "Format the column as text and retype the group.",
)

# Area codes
TWO_CODES = Phrase("{one:quote} and {other:quote}")
AREA_CODES_ALIKE = WarningKind(
    "area-codes-alike",
    "{place}: these differ only in leading zeros, capitals or accents, but count as different "
    "areas: {pairs:list}.",
)
HERE_AND_THERE = Phrase("{here} here, {there} there")
CODE_LOST_ZEROS = ProblemKind(
    "code-lost-zeros",
    "Codes here differ from the table's only in leading zeros, which a spreadsheet has probably "
    "dropped: {pairs:list}.",
    "Format the column of codes as text, and restore the zeros.",
)
AREAS_MISSING = ProblemKind(
    "area-missing",
    "These areas are missing from it: {absent:many_quotes}.",
    "Add them, or make the codes agree.",
)
AREAS_DIFFER = ProblemKind(
    "area-missing",
    "These areas are missing from it: {absent:many_quotes}. It has these that the table lacks: "
    "{extra:many_quotes}.",
    "Add them, or make the codes agree.",
)
AREAS_NOT_MAPPED = WarningKind(
    "areas-not-mapped", "{place} lacks these areas, which are not on the maps: {codes:many_quotes}."
)
AREAS_NOT_LISTED = WarningKind(
    "areas-not-listed", "{place} lacks these areas, which count as islands: {codes:many_quotes}."
)
AREAS_DRAWN_IN_GREY = WarningKind(
    "areas-drawn-in-grey",
    "{place} has codes that the table lacks, drawn in grey: {codes:many_quotes}.",
)
AREA_CODES_LEFT_OUT = WarningKind(
    "area-codes-left-out",
    "{place} has codes that the table lacks, which were left out: {codes:many_quotes}.",
)

# Boundaries
ZIPPED_SHAPEFILE = Phrase("zipped shapefile")
BOUNDARIES_UNREADABLE = ProblemKind(
    "boundaries-unreadable",
    "This is not whole GeoJSON or TopoJSON, a whole GeoPackage, or a whole zipped shapefile.",
    "Export it again as GeoJSON, or zip the .shp, .dbf and .prj files together.",
)
NOT_ONE_LAYER = ProblemKind(
    "boundaries-unreadable",
    "It must hold a .shp file with its .dbf file, but holds {files:quotes}.",
    "Zip the files of one layer together.",
)
BOUNDARY_FORMAT = ProblemKind(
    "boundaries-unreadable",
    "This file is in the {format} format, which is not read as boundaries.",
    "Export it as GeoJSON or GeoPackage, or zip the .shp, .shx, .dbf and .prj files together.",
)
BOUNDARIES_TOO_LARGE = ProblemKind(
    "boundaries-too-large",
    "It has more than {layers:count} layers, {features:count} features or {points:count} points.",
    "Export only the layer that is needed, simplified.",
)
LAYER_CHOSEN = WarningKind(
    "boundary-layer-chosen",
    "{place} has the layers {layers:quotes}. {layer:quote} best matches the areas, and was used.",
)
BOUNDARY_INVALID = ProblemKind(
    "boundary-invalid",
    "This feature is not a whole polygon.",
    "Export the areas' outlines, not points or lines.",
)
NO_FIELDS = ProblemKind(
    "area-missing",
    "The boundaries have no fields, and so no area codes.",
    "Export them again with the field that holds the codes.",
)
FIELD_UNKNOWN = ProblemKind(
    "option-invalid",
    "The boundaries have no field {field:quote}.",
    "The fields are {fields:many_quotes}.",
)
NO_FIELD_OF_CODES = ProblemKind(
    "area-missing",
    "No field holds the table's area codes, such as {codes:quotes}. The fields are "
    "{fields:many_quotes}.",
    "Make the codes agree.",
)
BOUNDARY_FIELD_AMBIGUOUS = WarningKind(
    "boundary-field-ambiguous",
    "{place}: the fields {fields:quotes} could each hold the codes. The first was used; choose "
    "another with --boundary-code.",
)

OTHER_LEVELS = WarningKind(
    "boundaries-of-other-levels",
    "{place} also has outlines of another level, which overlap the table's areas and are drawn "
    "beneath them: {codes:quotes}.",
)
GEOJSON_NOT_STANDARD = WarningKind(
    "geojson-not-standard",
    "{place} is not in WGS 84 longitude and latitude. areas.geojson keeps its coordinates, so it "
    "is not standard GeoJSON (RFC 7946), and web maps may misplace it. For a standard file, export "
    "the boundaries as EPSG:4326.",
)

# Reference rates
REFERENCE_INCOMPLETE = ProblemKind(
    "ages-missing",
    "It has no rate for these groups of the deaths' table: {groups:semicolons}.",
    "Give the rates for the same age groups, and for each sex only if the population is by sex.",
)
REFERENCE_RATE_TOO_HIGH = ProblemKind(
    "value-out-of-range",
    "This is more than 2 deaths per person-year.",
    "Correct it, or head the column rate_per_1000 or rate_per_100000.",
)

# The census, migrants and life table
CENSUS_SEX_TOTALS = WarningKind(
    "census-sex-totals", "{place}: rows for both sexes were left out as totals."
)
NO_AGES = ProblemKind("value-missing", "No row has an age.", "Fill in the column.")
SEXES_DIFFER = ProblemKind(
    "sexes-differ",
    "It has rows for {sexes:list}, but the census for {census:list}.",
    "Make the two agree.",
)
CENSUS_AGES_UNKNOWN = WarningKind(
    "census-ages-unknown",
    "{place}: {people:count} people of unknown age were spread over all ages.",
)
AGES_STOP_SHORT = ProblemKind(
    "ages-missing",
    "The ages stop at {last}.",
    "Give every age from 0, with an open group at 60 or above.",
)
AGES_MISSING = ProblemKind(
    "ages-missing",
    "The ages lack {ages:list}.",
    "Give every age from 0, with an open group at 60 or above.",
)
CENSUS_AGES_GROUPED = WarningKind(
    "census-ages-grouped", "{place}: age groups were spread evenly over their single ages."
)
NOT_IN_CENSUS = ProblemKind(
    "area-missing",
    "These areas are not in the census: {codes:many_quotes}.",
    "Add them, or make the codes agree.",
)
LIFE_TABLE_INCOMPLETE = ProblemKind(
    "ages-missing",
    "For the sex {sex} it lacks the ages {ages:list}.",
    "Give every age from {youngest} to 59.",
)

# Covariates and households
COVARIATES_NOT_NUMBERS = WarningKind(
    "covariates-not-numbers", "{place}: left out, as not numbers: {headers:quotes}."
)
NO_COVARIATES = ProblemKind("column-missing", "No column holds numbers.", "Add the covariates.")
COVARIATES_REPEATED = ProblemKind(
    "row-duplicated",
    "An earlier row gives this area other values.",
    "Give each area one value, or name the column that tells the rows apart with --by.",
)
ASSETS_CONSTANT = WarningKind(
    "assets-constant", "{place}: left out, as the same for all: {assets:quotes}."
)
ASSETS_TOO_FEW = ProblemKind(
    "assets-too-few",
    "A wealth index needs at least two assets that differ between households.",
    "Add columns such as electricity and rooms.",
)
ASSETS_BLANK = WarningKind(
    "assets-blank",
    "{place}: for one household a blank was read as the average.",
    plural="{place}: for {count:count} households a blank was read as the average.",
)
ASSET_TOO_VARIED = ProblemKind(
    "asset-too-varied",
    "This has more than {most} categories, so it is hardly an asset.",
    "Name the assets with --assets.",
)
WEALTH_SIGN_GUESSED = WarningKind(
    "wealth-sign-guessed",
    "The wealth index was made to rise with {asset:quote}. If that is no sign of wealth, name an "
    "asset that is with --richer-with.",
)
ASSET_UNKNOWN = ProblemKind(
    "option-invalid",
    "{asset:quote} is not among the assets.",
    "{hint}Choose from {assets:many_quotes}.",
)

# Deaths
CENSUS_NEEDED = ProblemKind(
    "census-needed",
    "This looks like a list of deaths, with no population to set them against.",
    "Add --census, or columns deaths and exposure.",
)
EXPECTED_DEATHS_UNUSED = WarningKind(
    "expected-deaths-unused",
    "{place}: expected deaths were worked out from the exposure. To use your own, add --columns "
    "expected=HEADER.",
)
DEATH_CAUSES_UNUSED = WarningKind(
    "death-causes-unused",
    "To tell AIDS from other deaths, name the AIDS-like causes with --aids-causes.",
)
DEATHS_BLANK = ProblemKind("value-missing", "A value is needed here.", "Write 0 if nobody died.")
MORE_THAN_DEATHS = ProblemKind(
    "value-out-of-range", "This is more than the row's deaths.", "Correct it."
)
NO_CAUSE_COLUMN = ProblemKind(
    "column-missing",
    "No column is headed 'cause'.",
    "Add it, or name it with --columns cause=HEADER.",
)
CAUSE_UNKNOWN = ProblemKind(
    "option-invalid",
    "No death has the cause {cause:quote}.",
    "{hint}The causes are {causes:many_quotes}.",
)
DEATHS_WITHOUT_EXPOSURE = ProblemKind(
    "deaths-without-exposure",
    "Area {area:quote} has one death here, but no {column}.",
    "Correct the row, or merge the area with a neighbour.",
    plural="Area {area:quote} has {count:count} deaths here, but no {column}.",
)
EXPOSURE_BLANK = WarningKind(
    "exposure-blank", "{place}: blanks were read as nobody, in row {rows:list}."
)
EXPOSURE_UNPLACED = WarningKind(
    "exposure-unplaced",
    "{place}: people of unknown area, sex or age were left out, which raises the rates: row "
    "{rows:list}.",
)
EXPOSURE_DIFFERS = ProblemKind(
    "exposure-differs",
    "The exposure differs from that for another cause of death among the same people.",
    "Repeat the same value.",
)
ROW_DUPLICATED = ProblemKind(
    "row-duplicated",
    "An earlier row has the same {keys:list}.",
    "Remove one of them, or merge them.",
)
CAUSES_UNNAMED = ProblemKind(
    "causes-unnamed",
    "There is a row for each cause, so the same people would be counted several times.",
    "Name the AIDS-like ones with --aids-causes.",
)
POPULATION_COUNTED_ONCE = WarningKind(
    "population-counted-once",
    "{place}: the population is the same in rows that differ only in {headers:quotes}, as it is "
    "over causes of death, so it was counted once. If they are periods, put 'period' in the "
    "header.",
)
DEATH_RATE_ABSURD = WarningKind(
    "death-rate-absurd",
    "{place} gives a death rate of {rate:number} a year in all areas together, which no general "
    "population has. Check that it is not in thousands, and its decimal mark (--decimal).",
)
DEATH_ROWS_ADDED = WarningKind(
    "death-rows-added",
    "{place}: rows that differ in {headers:quotes} were added together, deaths and exposure "
    "alike. Use --by to keep them apart, or --standardise to allow for them.",
)
