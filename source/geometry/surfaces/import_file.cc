#include <deal.II/base/array_view.h>
#include <deal.II/base/utilities.h>

#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>

#ifdef DEAL_II_WITH_ASSIMP
#  include <assimp/Importer.hpp>
#  include <assimp/config.h>
#  include <assimp/postprocess.h>
#  include <assimp/scene.h>
#endif
#ifdef DEAL_II_GMSH_WITH_API
#  include <gmsh.h>
#endif

#include <fcntl.h>

#include <fstream>
#include <unordered_map>

#include "base/isolated.h"
#include "base/text/text.h"
#include "geometry/surfaces/soup.h"

namespace DoD::internal
{
  namespace
  {
    constexpr std::size_t max_import_bytes = 256 * megabyte;

    /** Add a face, after the checks that another library's reader may have left out. */
    [[maybe_unused]] void
    add_checked_face(std::vector<unsigned int> corners,
                     const unsigned int        label,
                     TriangleSoup             &soup)
    {
      if (corners.size() > TriangleSoup::max_corners)
        refuse("A face has more than ", TriangleSoup::max_corners, " corners, which is the limit.");
      if (soup.facets.size() + corners.size() > TriangleSoup::max_size + 2)
        refuse("There are more than ", TriangleSoup::max_size, " facets, which is the limit.");
      for (const unsigned int v : corners)
        if (v >= soup.vertices.size() || !std::isfinite(soup.vertices[v].norm()))
          refuse("A face has a corner that is missing or not finite.");
      soup.add_face(std::move(corners), label);
    }

#ifdef DEAL_II_WITH_ASSIMP
    /** Nothing for the names that Assimp makes up. */
    std::string
    given_name(const aiString &name)
    {
      const std::string text(trimmed(name.C_Str()));
      return text.empty() || text[0] == '<' || text == AI_DEFAULT_MATERIAL_NAME ||
                 text == "%%%DEFAULT" ?
               "" :
               decode_text(text, "A name");
    }

    /** Add the faces of a node and of its children. @p names are those of its parents, innermost first. */
    void
    add_node(const aiScene              &scene,
             const aiNode               &node,
             const aiMatrix4x4t<double> &placement,
             std::vector<std::string>    names,
             TriangleSoup               &soup)
    {
      if (names.size() > 100)
        refuse("The groups are nested more than 100 deep.");
      for (const unsigned int m : ArrayView<const unsigned int>(node.mMeshes, node.mNumMeshes))
        {
          const aiMesh      &mesh  = *scene.mMeshes[m];
          const unsigned int first = soup.vertices.size();
          for (const aiVector3D &vertex :
               ArrayView<const aiVector3D>(mesh.mVertices, mesh.mNumVertices))
            {
              const auto x = placement * aiVector3t<double>(vertex.x, vertex.y, vertex.z);
              soup.vertices.emplace_back(x.x, x.y, x.z);
            }

          std::vector<std::string> own = names;
          own.insert(own.begin(), given_name(scene.mMaterials[mesh.mMaterialIndex]->GetName()));
          const unsigned int label = soup.label(own);
          for (const aiFace &face : ArrayView<const aiFace>(mesh.mFaces, mesh.mNumFaces))
            {
              std::vector<unsigned int> corners(face.mIndices, face.mIndices + face.mNumIndices);
              for (unsigned int &v : corners)
                v = v < mesh.mNumVertices ? first + v : numbers::invalid_unsigned_int;
              add_checked_face(corners, label, soup);
            }
        }

      names.insert(names.begin(), "");
      for (const aiNode *child : ArrayView<aiNode *const>(node.mChildren, node.mNumChildren))
        {
          names[0] = given_name(child->mName);
          add_node(
            scene, *child, placement * aiMatrix4x4t<double>(child->mTransformation), names, soup);
        }
    }
#endif

    TriangleSoup
    read_with_assimp([[maybe_unused]] const std::filesystem::path &path)
    {
#ifdef DEAL_II_WITH_ASSIMP
      Assimp::Importer importer;
      importer.SetPropertyBool(AI_CONFIG_IMPORT_COLLADA_IGNORE_UP_DIRECTION, true);
      importer.SetPropertyBool(AI_CONFIG_IMPORT_COLLADA_USE_COLLADA_NAMES, true);
      importer.SetPropertyBool(AI_CONFIG_IMPORT_NO_SKELETON_MESHES, true);
      const aiScene *scene = importer.ReadFile(path.string(), 0);
      if (scene == nullptr || scene->mRootNode == nullptr)
        refuse("Assimp cannot read it: ", excerpt(importer.GetErrorString()), ".");

      // Assimp turns these two formats to have y up. All files keep their own axes here.
      const std::string          type      = extension_of(path);
      const aiNode              &root      = *scene->mRootNode;
      const bool                 is_turned = type == ".3ds" || type == ".dxf";
      const aiMatrix4x4t<double> placement(is_turned ? aiMatrix4x4() : root.mTransformation);

      // A DXF file has a mesh for each layer, and a node for each only if there are several.
      const bool   is_one_layer = type == ".dxf" && scene->mNumMeshes == 1;
      TriangleSoup soup;
      add_node(*scene,
               root,
               placement,
               {given_name(is_one_layer ? scene->mMeshes[0]->mName : root.mName)},
               soup);
      soup.note = type == ".dae" ? to_text("converted to metres, by a factor of ",
                                           std::cbrt(placement.Determinant()),
                                           "; the axes are the file's own") :
                  type == ".gltf" || type == ".glb" ? "glTF is in metres, with y up" :
                                                      "its units and axes are taken as they are";
      return soup;
#else
      refuse("This format needs a deal.II with Assimp. Export the model as OBJ or STL.");
#endif
    }

    TriangleSoup
    read_with_gmsh([[maybe_unused]] const std::filesystem::path &path)
    {
#ifdef DEAL_II_GMSH_WITH_API
      // Gmsh would run any other text as a script, and also a file NAME.opt beside this one. So it
      // gets only a mesh, and not by its name.
      if (std::string word;
          !(std::ifstream(path) >> std::setw(20) >> word) || word != "$MeshFormat")
        refuse("It does not begin with $MeshFormat, as the meshes of Gmsh 2 and later do.");
      gmsh::initialize(0, nullptr, false);
      try
        {
          gmsh::open(to_text("/dev/fd/", open(path.c_str(), O_RDONLY)));
        }
      catch (...)
        {
          std::string error;
          gmsh::logger::getLastError(error);
          refuse("Gmsh cannot read it: ", excerpt(error), ".");
        }

      TriangleSoup                                  soup;
      std::vector<std::size_t>                      tags;
      std::vector<double>                           x, parameters;
      std::unordered_map<std::size_t, unsigned int> numbers;
      gmsh::model::mesh::getNodes(tags, x, parameters);
      for (std::size_t i = 0; i < tags.size(); ++i)
        {
          numbers[tags[i]] = i;
          soup.vertices.emplace_back(x[3 * i], x[3 * i + 1], x[3 * i + 2]);
        }

      gmsh::vectorpair surfaces;
      gmsh::model::getEntities(surfaces, 2);
      for (const auto &[dimension, surface] : surfaces)
        {
          std::vector<int>         groups, types;
          std::vector<std::string> names;
          gmsh::model::getPhysicalGroupsForEntity(dimension, surface, groups);
          for (const int group : groups)
            {
              gmsh::model::getPhysicalName(dimension, group, names.emplace_back());
              names.back() =
                names.back().empty() ? std::to_string(group) : decode_text(names.back(), "A name");
            }

          // Of a curved element only the corners count, which come first.
          std::vector<std::vector<std::size_t>> elements, nodes;
          gmsh::model::mesh::getElements(types, elements, nodes, dimension, surface);
          for (std::size_t t = 0; t < types.size(); ++t)
            {
              std::string name;
              int         dim = 0, order = 0, n_nodes = 0, n_corners = 0;
              gmsh::model::mesh::getElementProperties(
                types[t], name, dim, order, n_nodes, parameters, n_corners);
              for (std::size_t e = 0; e < elements[t].size(); ++e)
                {
                  std::vector<unsigned int> corners(n_corners);
                  for (int i = 0; i < n_corners; ++i)
                    corners[i] = numbers.at(nodes[t].at(e * n_nodes + i));
                  add_checked_face(corners, soup.label(names), soup);
                }
            }
        }
      soup.note = "its units and axes are taken as they are";
      return soup;
#else
      refuse("This format needs a deal.II with Gmsh's library. Export the model as OBJ or STL.");
#endif
    }

    /** A soup as it travels from one process to another. */
    struct PackedSoup
    {
      template <class Archive>
      void
      serialize(Archive &archive, const unsigned int)
      {
        archive &soup.vertices &soup.labels &soup.note;
        std::size_t                          count = soup.facets.size();
        archive                             &count;
        soup.facets.resize(count);
        for (auto &[corners, label] : soup.facets)
          archive &corners[0] & corners[1] & corners[2] & label;
      }

      TriangleSoup soup;
    };
  } // namespace


  TriangleSoup
  import_surface(const std::filesystem::path &path)
  {
    const auto size = static_cast<double>(read_bytes(path, max_import_bytes).size());
    const auto work = [&] {
      const PackedSoup        packed = {extension_of(path) == ".msh" ? read_with_gmsh(path) :
                                                                       read_with_assimp(path)};
      const std::vector<char> bytes  = Utilities::pack(packed, false);
      return std::string(bytes.begin(), bytes.end());
    };
    const std::string bytes = with_origin(path.string(), [&] {
      return run_isolated(work, 3 + size / 5e5, 1e9 + 100 * size);
    });
    return Utilities::unpack<PackedSoup>(std::vector<char>(bytes.begin(), bytes.end()), false).soup;
  }
} // namespace DoD::internal
