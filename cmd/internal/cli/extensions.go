package cli

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// Extension returns a path's extension in lower case.
func Extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// InnerExtension is Extension without any final .gz.
func InnerExtension(path string) string {
	return Extension(strings.TrimSuffix(strings.ToLower(path), ".gz"))
}

var meshExtensions = []string{".stl", ".obj", ".ply", ".off", ".msh", ".qui", ".lst"}

// foreignExtensions promise a format that is neither a table of text nor JSON. By
// line: arrays and data frames; office files; maps; pictures; geometry; markup; archives.
var foreignExtensions = strings.Fields(`
	.npz .mat .h5 .hdf .hdf4 .hdf5 .he5 .nc .nc3 .nc4 .cdf .netcdf .zarr .fits .fts .mtx .jld .jld2 .jls .pt .pth .safetensors .onnx
		.parquet .pq .feather .arrow .orc .avro .pkl .pickle .joblib .rds .rda .rdata .fst .qs .sav .dta .sas7bdat .root
		.db .sqlite .sqlite3 .duckdb .dbf .mdb .accdb .msgpack .bson .cbor
	.xls .xlsx .xlsm .xlsb .ods .numbers .doc .docx .odt .rtf .ppt .pptx
	.tif .tiff .gtiff .geotiff .grib .grib2 .grb .grb2 .grd .shp .gpkg .geojson .kml .kmz .gpx .las .laz
	.png .jpg .jpeg .jp2 .gif .bmp .webp .avif .heic .svg .svgz .pdf .eps .ps .ppm .pgm .mp4 .wav
	.vtk .vtp .vtu .vti .vts .vtr .xdmf .xmf .cgns .gltf .glb .dxf .step .stp .pcd
	.xml .html .htm .toml .ipynb
	.zip .tar .tgz .bz2 .xz .zst .lz4 .lzma .br .7z .rar`)

// notTableExtensions are those that may name a model, but not a table.
var notTableExtensions = strings.Fields(".json .jsonl .ndjson .yaml .yml .bin .raw .mosaic")

// TableFile adds a flag that names a table to write. It refuses an extension that
// promises another format, and any that are unfit for this table.
func (cmd Command) TableFile(value *string, name, usage string, unfit ...string) {
	forms := slices.DeleteFunc([]string{".csv", ".tsv", ".npy", ".txt"}, func(e string) bool { return slices.Contains(unfit, e) })
	cmd.outputFile(value, name, usage, "this table", forms, slices.Concat(foreignExtensions, notTableExtensions, unfit))
}

// GridFile is TableFile for values that may also be written as NetCDF.
func (cmd Command) GridFile(value *string, name, usage string) {
	refused := slices.DeleteFunc(slices.Concat(foreignExtensions, notTableExtensions), func(e string) bool { return e == ".nc" })
	cmd.outputFile(value, name, usage, "this table", []string{".csv", ".tsv", ".npy", ".txt", ".nc"}, refused)
}

// ModelFile is TableFile for a model, which is JSON.
func (cmd Command) ModelFile(value *string, name, usage string) {
	cmd.outputFile(value, name, usage, "a model", []string{".json"}, slices.Concat(foreignExtensions, []string{".npy", ".csv", ".tsv"}))
}

func (cmd Command) outputFile(value *string, name, usage, what string, forms, refused []string) {
	ParsedFlag(cmd, value, name, "", usage, func(path string) (string, error) {
		switch ext := InnerExtension(path); {
		case cmd.isNoPath(path):
			return "", errors.New("it must name a file")
		case slices.Contains(refused, ext):
			return "", fmt.Errorf("%s cannot be written as %s; use %s (a further .gz compresses it)", what, ext, strings.Join(forms, ", "))
		}
		return path, nil
	})
}
